// Measures cell loads and queues in ns-3's LTE module, for given gains and demand.
//
// stdin:  "cells ues", the gains in dB (a row for each cell), then "cell demand_bps" for each UE.
// stdout: "CELL load" for each cell, then "UE delivered block_errors delay_ms" for each UE.
//         With --table=1, "LINK sinr_db bits control_errors" for each SINR instead.
#include <ns3/mobility-module.h>
#include <ns3/propagation-loss-model.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <vector>

#include "network.hpp"

using namespace network;

namespace {

constexpr double kAttachS = 0.2;  // Traffic starts once the UEs have attached.
constexpr double kWarmupS = 0.5;
constexpr double kWindowS = 2.0;
constexpr double kTailS = 0.25;
constexpr unsigned kPacketBytes = 1000;

struct Ue {
    unsigned cell = 0;
    double demand_bps = 0;
    double sent = 0, received = 0;  // Packets.
    double blocks = 0, bad_blocks = 0;
    // The least delay in the tail: retransmissions delay some packets, but a queue delays all.
    double delay_s = INFINITY;
};

std::vector<double> used_rbs;  // For each cell, summed over subframes.
std::vector<Ue> ues;
Ptr<UniformRandomVariable> uniform;

bool Measuring() { return NowS() >= kWarmupS; }

// Load is read off the air: the RBs with power in each downlink data frame.
void OnAir(Ptr<SpectrumSignalParameters> signal) {
    auto data = DynamicCast<LteSpectrumSignalParametersDataFrame>(signal);
    if (!data || !Measuring()) return;
    used_rbs.at(data->cellId - 1) +=
        std::count_if(data->psd->ConstValuesBegin(), data->psd->ConstValuesEnd(),
                      [](double power) { return power > 0; });
}

void OnBlock(unsigned j, PhyReceptionStatParameters block) {
    if (!Measuring()) return;
    ++ues[j].blocks;
    ues[j].bad_blocks += !block.m_correctness;
}

void OnReceive(unsigned j, Ptr<Socket> socket) {
    while (auto packet = socket->Recv()) {
        ues[j].received += Measuring();
        if (NowS() > kWarmupS + kWindowS - kTailS) {
            ues[j].delay_s = std::min(ues[j].delay_s, DelayS(packet));
        }
    }
}

void Send(unsigned j, Ptr<Socket> socket) {
    SendPacket(socket, kPacketBytes);
    ues[j].sent += Measuring();
}

// One packet in each period, at a random place in it, so that equal flows do not lock in phase.
void Tick(unsigned j, Ptr<Socket> socket) {
    double period = kPacketBytes * 8.0 / ues[j].demand_bps;
    Simulator::Schedule(Seconds(period * uniform->GetValue()), &Send, j, socket);
    Simulator::Schedule(Seconds(period), &Tick, j, socket);
}

// ns-3's own link adaptation on a flat channel: the bits in a full subframe at each SINR.
void PrintLinkTable(unsigned rbs) {
    auto amc = CreateObject<LteAmc>();
    unsigned group = rbs <= 10 ? 1 : rbs <= 26 ? 2 : rbs <= 63 ? 3 : 4;
    SpectrumValue sinr(LteSpectrumValueHelper::GetSpectrumModel(100, rbs));
    for (double db = -8; db <= 30; db += 0.25) {
        sinr = std::pow(10, db / 10);
        int cqi = amc->CreateCqiFeedbacks(sinr, group)[0];
        int bits = cqi ? amc->GetDlTbSizeFromMcs(amc->GetMcsFromCqi(cqi), rbs / group * group) : 0;
        std::printf("LINK %.2f %d %.4f\n", db, bits, LteMiErrorModel::GetPcfichPdcchError(sinr));
    }
}

void SetGains(Ptr<SpectrumChannel> channel, const NodeContainer& cells,
              const NodeContainer& terminals, const std::vector<double>& gain_db) {
    auto matrix = DynamicCast<MatrixPropagationLossModel>(channel->GetPropagationLossModel());
    for (unsigned i = 0; i < cells.GetN(); ++i) {
        for (unsigned j = 0; j < terminals.GetN(); ++j) {
            matrix->SetLoss(cells.Get(i)->GetObject<MobilityModel>(),
                            terminals.Get(j)->GetObject<MobilityModel>(),
                            -gain_db[i * terminals.GetN() + j]);
        }
    }
}

void Connect(unsigned j, Ptr<Node> server, Ptr<NetDevice> device, Ipv4Address address) {
    auto phy = DynamicCast<LteUeNetDevice>(device)->GetPhy()->GetDownlinkSpectrumPhy();
    phy->TraceConnectWithoutContext("DlPhyReception", MakeBoundCallback(&OnBlock, j));
    auto source = AddFlow(server, device->GetNode(), address, MakeBoundCallback(&OnReceive, j));
    if (ues[j].demand_bps > 0) {
        Simulator::Schedule(Seconds(kAttachS + 0.02 * uniform->GetValue()), &Tick, j, source);
    }
}

void Simulate(unsigned rbs, const std::vector<double>& gain_db) {
    auto lte = CreateObject<LteHelper>();
    auto epc = CreateObject<PointToPointEpcHelper>();
    lte->SetEpcHelper(epc);
    // CQA stops when a queue is served. Proportional fair pads the band, which hides the load.
    lte->SetSchedulerType("ns3::CqaFfMacScheduler");
    lte->SetPathlossModelType(MatrixPropagationLossModel::GetTypeId());
    lte->SetEnbDeviceAttribute("DlBandwidth", UintegerValue(rbs));
    lte->SetEnbDeviceAttribute("UlBandwidth", UintegerValue(25));  // It carries no traffic.
    lte->Initialize();
    auto server = AddServer(epc);

    NodeContainer cells(used_rbs.size()), terminals(ues.size());
    MobilityHelper mobility;  // Positions are unused: the matrix gives every loss.
    mobility.Install(cells);
    mobility.Install(terminals);
    SetGains(lte->GetDownlinkSpectrumChannel(), cells, terminals, gain_db);
    SetGains(lte->GetUplinkSpectrumChannel(), cells, terminals, gain_db);
    auto cell_devices = lte->InstallEnbDevice(cells);
    auto ue_devices = lte->InstallUeDevice(terminals);
    InternetStackHelper().Install(terminals);
    auto addresses = epc->AssignUeIpv4Address(ue_devices);
    lte->GetDownlinkSpectrumChannel()->TraceConnectWithoutContext("TxSigParams",
                                                                  MakeCallback(&OnAir));
    for (unsigned j = 0; j < ues.size(); ++j) {
        lte->Attach(ue_devices.Get(j), cell_devices.Get(ues[j].cell));
        Connect(j, server, ue_devices.Get(j), addresses.GetAddress(j));
    }
    Simulator::Stop(Seconds(kWarmupS + kWindowS));
    Simulator::Run();
    Simulator::Destroy();
}

}  // namespace

int main(int argc, char** argv) {
    unsigned rbs = 25;
    double power_w = 0.4, noise_figure_db = 9;
    bool cqi_from_data = true, table = false;
    CommandLine line;
    line.AddValue("rbs", "resource blocks", rbs);
    line.AddValue("power", "power on each RB in W", power_w);
    line.AddValue("nf", "UE noise figure in dB", noise_figure_db);
    line.AddValue("data", "CQI from data (1) or from the control region (0)", cqi_from_data);
    line.AddValue("table", "print the link table and stop", table);
    line.Parse(argc, argv);
    if (table) {
        PrintLinkTable(rbs);
        return 0;
    }

    size_t num_cells = 0, num_ues = 0;
    std::cin >> num_cells >> num_ues;
    std::vector<double> gain_db(num_cells * num_ues);
    for (double& gain : gain_db) std::cin >> gain;
    used_rbs.resize(num_cells);
    ues.resize(num_ues);
    for (Ue& ue : ues) std::cin >> ue.cell >> ue.demand_bps;
    if (!std::cin) {
        std::fputs("expected the sizes, the gains and the UEs on standard input\n", stderr);
        return 1;
    }

    Config::SetDefault("ns3::LteHelper::UsePdschForCqiGeneration", BooleanValue(cqi_from_data));
    SetDefaults(rbs, power_w);
    Config::SetDefault("ns3::LteUePhy::NoiseFigure", DoubleValue(noise_figure_db));
    // A small buffer would drop the packets of a fast UE before their delay showed a queue.
    Config::SetDefault("ns3::LteRlcUm::MaxTxBufferSize", UintegerValue(1000000));
    uniform = CreateObject<UniformRandomVariable>();
    Simulate(rbs, gain_db);

    for (double used : used_rbs) std::printf("CELL %.4f\n", used / (kWindowS * 1000 * rbs));
    for (const Ue& ue : ues) {
        std::printf("UE %.4f %.4f %.1f\n", ue.received / std::max(ue.sent, 1.0),
                    ue.bad_blocks / std::max(ue.blocks, 1.0), ue.delay_s * 1e3);
    }
}
