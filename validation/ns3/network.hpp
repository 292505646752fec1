// What both ns-3 programs share: the settings of the radio, and UDP flows from one server.
#pragma once

#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/lte-module.h>
#include <ns3/point-to-point-helper.h>

#include <cmath>

namespace network {

using namespace ns3;

constexpr uint16_t kPort = 1234;

inline double NowS() { return Simulator::Now().GetSeconds(); }

inline void SetDefaults(unsigned rbs, double power_per_rb_w) {
    double power_dbm = 10 * std::log10(power_per_rb_w * rbs) + 30;
    Config::SetDefault("ns3::LteEnbPhy::TxPower", DoubleValue(power_dbm));
    Config::SetDefault("ns3::LteUePhy::EnableRlfDetection", BooleanValue(false));
    Config::SetDefault("ns3::LteUePhy::EnableUplinkPowerControl", BooleanValue(false));
    Config::SetDefault("ns3::LteEnbRrc::EpsBearerToRlcMapping",
                       EnumValue(LteEnbRrc::RLC_UM_ALWAYS));
}

// The source of all traffic, on a wire that never limits it.
inline Ptr<Node> AddServer(Ptr<EpcHelper> epc) {
    auto server = CreateObject<Node>();
    InternetStackHelper().Install(server);
    PointToPointHelper wire;
    wire.SetDeviceAttribute("DataRate", StringValue("100Gb/s"));
    wire.SetChannelAttribute("Delay", StringValue("0ms"));
    Ipv4AddressHelper("1.0.0.0", "255.0.0.0").Assign(wire.Install(epc->GetPgwNode(), server));
    Ipv4StaticRoutingHelper()
        .GetStaticRouting(server->GetObject<Ipv4>())
        ->AddNetworkRouteTo("7.0.0.0", "255.0.0.0", 1);
    return server;
}

// Returns the server's end of a flow to a UE.
inline Ptr<Socket> AddFlow(Ptr<Node> server, Ptr<Node> ue, Ipv4Address address,
                           Callback<void, Ptr<Socket>> on_receive) {
    auto sink = Socket::CreateSocket(ue, UdpSocketFactory::GetTypeId());
    sink->Bind(InetSocketAddress(Ipv4Address::GetAny(), kPort));
    sink->SetRecvCallback(on_receive);
    auto source = Socket::CreateSocket(server, UdpSocketFactory::GetTypeId());
    source->Connect(InetSocketAddress(address, kPort));
    return source;
}

// A packet begins with the time at which it was sent.
inline void SendPacket(Ptr<Socket> source, unsigned bytes) {
    double now = NowS();
    auto packet = Create<Packet>(reinterpret_cast<uint8_t*>(&now), sizeof now);
    packet->AddPaddingAtEnd(bytes - sizeof now);
    source->Send(packet);
}

inline double DelayS(Ptr<const Packet> packet) {
    double sent_at = 0;
    packet->CopyData(reinterpret_cast<uint8_t*>(&sent_at), sizeof sent_at);
    return NowS() - sent_at;
}

}  // namespace network
