// An LTE network that another process controls over pipes.
//
// stdin, once:    "cell X Y" and "ue X Y VX VY CELL GBR_BPS PACKET_BYTES" lines, then "go".
// stdout, a tick: one JSON line with what the cells and the receivers counted since the last one.
// stdin, a tick:  any of "rate UE BPS" and "move UE CELL", then "go". End of input ends the run.
// Cells and UEs count from 0. Simulated time stands still while the controller thinks.
#include <ns3/mobility-module.h>

#include <bitset>
#include <iostream>
#include <vector>

#include "network.hpp"

using namespace network;

namespace {

constexpr unsigned kRbs = 25, kRbsInGroup = 2;  // 5 MHz. Only 24 RBs can carry data.
constexpr double kPowerPerRbW = 0.4;
constexpr double kTimelyS = 0.05;

struct Counters {
    unsigned rbs = 0, handovers = 0;
    unsigned sent = 0, received = 0, timely = 0;  // Packets.
};

struct Ue {
    Vector position, velocity;
    unsigned cell = 0, packet_bytes = 0;
    uint16_t rnti = 0;
    double gbr_bps = 0, rate_bps = 0;
    std::vector<int> rsrp_dbm;  // The last report for each cell; 0 if there was none.
    double reported_s = 0;
    Ptr<Socket> source;
    EventId next_packet;
    Counters count;
};

std::vector<Vector> sites;
std::vector<unsigned> cell_rbs;
std::vector<Ue> ues;
NetDeviceContainer enbs, terminals;
Ptr<LteHelper> lte;
Ptr<UniformRandomVariable> uniform;
uint8_t report_id = 0;
double tick_s = 0.5;

// What the RAN sees. IMSIs and cell ids count from 1, in the order of installation.

void OnConnected(uint64_t imsi, uint16_t cell_id, uint16_t rnti) {
    ues.at(imsi - 1).cell = cell_id - 1;
    ues.at(imsi - 1).rnti = rnti;
}

void OnHandover(uint64_t imsi, uint16_t cell_id, uint16_t rnti) {
    OnConnected(imsi, cell_id, rnti);
    ++ues.at(imsi - 1).count.handovers;
}

// An RRC measurement report: filtered by the UE, in steps of 1 dB, and up to 0.44 s old.
void OnReport(uint64_t imsi, uint16_t cell_id, uint16_t, LteRrcSap::MeasurementReport report) {
    const auto& results = report.measResults;
    if (results.measId != report_id) return;
    ues.at(imsi - 1).reported_s = NowS();
    auto& rsrp = ues.at(imsi - 1).rsrp_dbm;
    rsrp.at(cell_id - 1) = results.measResultPCell.rsrpResult - 141;
    for (const auto& other : results.measResultListEutra) {
        rsrp.at(other.physCellId - 1) = other.rsrpResult - 141;
    }
}

// The MAC's own trace has no RB count, so the scheduler's grants are read off the control channel.
void OnAir(Ptr<SpectrumSignalParameters> signal) {
    auto frame = DynamicCast<LteSpectrumSignalParametersDlCtrlFrame>(signal);
    if (!frame) return;
    for (const auto& message : frame->ctrlMsgList) {
        if (message->GetMessageType() != LteControlMessage::DL_DCI) continue;
        auto grant = DynamicCast<DlDciLteControlMessage>(message)->GetDci();
        unsigned rbs = std::bitset<32>(grant.m_rbBitmap).count() * kRbsInGroup;
        cell_rbs.at(frame->cellId - 1) += rbs;
        for (Ue& ue : ues) {
            if (ue.cell + 1 == frame->cellId && ue.rnti == grant.m_rnti) ue.count.rbs += rbs;
        }
    }
}

// Traffic: one UDP flow for each UE, shaped at its source.

void OnReceive(unsigned j, Ptr<Socket> socket) {
    while (auto packet = socket->Recv()) {
        ++ues[j].count.received;
        ues[j].count.timely += DelayS(packet) <= kTimelyS;
    }
}

void Send(unsigned j) {
    Ue& ue = ues[j];
    SendPacket(ue.source, ue.packet_bytes);
    ++ue.count.sent;
    // Jitter keeps equal flows from locking in phase.
    double gap_s = 8 * ue.packet_bytes / ue.rate_bps * uniform->GetValue(0.9, 1.1);
    ue.next_packet = Simulator::Schedule(Seconds(gap_s), &Send, j);
}

// What a controller can do.

void SetRate(unsigned j, double bps) {
    Ue& ue = ues.at(j);
    // The part of a packet that is still to be earned carries over to the new rate.
    double bits_left = ue.next_packet.IsRunning()
                           ? Simulator::GetDelayLeft(ue.next_packet).GetSeconds() * ue.rate_bps
                           : 8 * ue.packet_bytes * uniform->GetValue();
    ue.next_packet.Cancel();
    ue.rate_bps = bps;
    if (bps >= 1) ue.next_packet = Simulator::Schedule(Seconds(bits_left / bps), &Send, j);
}

// ns-3 aborts on a handover of a UE that is not at rest, so such a command is dropped.
void Move(unsigned j, unsigned target) {
    const Ue& ue = ues.at(j);
    auto rrc = DynamicCast<LteEnbNetDevice>(enbs.Get(ue.cell))->GetRrc();
    if (target == ue.cell || target >= sites.size() || !ue.rnti || !rrc->HasUeManager(ue.rnti) ||
        rrc->GetUeManager(ue.rnti)->GetState() != UeManager::CONNECTED_NORMALLY) {
        return;
    }
    lte->HandoverRequest(Seconds(0), terminals.Get(j), enbs.Get(ue.cell), enbs.Get(target));
}

// The protocol.

template <class T>
std::string List(const std::vector<T>& values) {
    std::string text;
    for (T value : values) text += (text.empty() ? "" : ",") + std::to_string(value);
    return "[" + text + "]";
}

void WriteReport() {
    std::cout << "{\"time_s\":" << NowS() << ",\"cell_rbs\":" << List(cell_rbs) << ",\"ues\":[";
    for (Ue& ue : ues) {
        const Counters& c = ue.count;
        std::cout << (&ue == &ues[0] ? "" : ",") << "{\"cell\":" << ue.cell
                  << ",\"reported_s\":" << ue.reported_s << ",\"rsrp_dbm\":" << List(ue.rsrp_dbm)
                  << ",\"rbs\":" << c.rbs << ",\"handovers\":" << c.handovers
                  << ",\"sent\":" << c.sent << ",\"received\":" << c.received
                  << ",\"timely\":" << c.timely << "}";
        ue.count = {};
    }
    std::cout << "]}" << std::endl;
    cell_rbs.assign(sites.size(), 0);
}

void Tick() {
    WriteReport();
    std::string word;
    unsigned j = 0;
    double value = 0;
    while (std::cin >> word && word != "go" && std::cin >> j >> value) {
        NS_ABORT_MSG_IF(word != "rate" && word != "move", "unknown command " << word);
        word == "rate" ? SetRate(j, value) : Move(j, value);
    }
    if (std::cin)
        Simulator::Schedule(Seconds(tick_s), &Tick);
    else
        Simulator::Stop();
}

void ReadLayout() {
    for (std::string word; std::cin >> word && word != "go";) {
        if (word == "cell") {
            Vector& site = sites.emplace_back(0, 0, 25);
            std::cin >> site.x >> site.y;
        } else {
            Ue& ue = ues.emplace_back();
            std::cin >> ue.position.x >> ue.position.y >> ue.velocity.x >> ue.velocity.y >>
                ue.cell >> ue.gbr_bps >> ue.packet_bytes;
        }
    }
    NS_ABORT_MSG_IF(!std::cin || sites.empty() || ues.empty(), "expected cells, UEs and go");
    cell_rbs.resize(sites.size());
    for (Ue& ue : ues) ue.rsrp_dbm.resize(sites.size());
}

// The network.

Ptr<Node> NodeAt(Vector position, Vector velocity = {}) {
    auto motion = CreateObject<ConstantVelocityMobilityModel>();
    motion->SetPosition(position);
    motion->SetVelocity(velocity);
    auto node = CreateObject<Node>();
    node->AggregateObject(motion);
    return node;
}

void Watch(Ptr<LteEnbRrc> rrc) {
    // ns-3 has no periodic reports. Event A4 with the lowest threshold is always true, and repeats.
    LteRrcSap::ReportConfigEutra config;
    config.eventId = LteRrcSap::ReportConfigEutra::EVENT_A4;
    config.threshold1.choice = LteRrcSap::ThresholdEutra::THRESHOLD_RSRP;
    config.threshold1.range = 0;
    config.triggerQuantity = LteRrcSap::ReportConfigEutra::RSRP;
    config.reportInterval = LteRrcSap::ReportConfigEutra::MS240;
    report_id = rrc->AddUeMeasReportConfig(config).at(0);
    rrc->TraceConnectWithoutContext("RecvMeasurementReport", MakeCallback(&OnReport));
    rrc->TraceConnectWithoutContext("ConnectionEstablished", MakeCallback(&OnConnected));
    rrc->TraceConnectWithoutContext("HandoverEndOk", MakeCallback(&OnHandover));
}

void Connect(unsigned j, Ptr<Node> server, Ipv4Address address) {
    Ue& ue = ues[j];
    lte->Attach(terminals.Get(j), enbs.Get(ue.cell));
    if (ue.gbr_bps > 0) {
        GbrQosInformation qos;
        qos.gbrDl = qos.mbrDl = ue.gbr_bps;  // No scheduler of ns-3 enforces the MBR.
        lte->ActivateDedicatedEpsBearer(terminals.Get(j), EpsBearer(EpsBearer::GBR_CONV_VIDEO, qos),
                                        EpcTft::Default());
    }
    ue.source =
        AddFlow(server, terminals.Get(j)->GetNode(), address, MakeBoundCallback(&OnReceive, j));
}

void Build(const std::string& scheduler, bool a3) {
    lte = CreateObject<LteHelper>();
    auto epc = CreateObject<PointToPointEpcHelper>();
    lte->SetEpcHelper(epc);
    lte->SetSchedulerType("ns3::" + scheduler + "FfMacScheduler");
    lte->SetHandoverAlgorithmType(a3 ? "ns3::A3RsrpHandoverAlgorithm"
                                     : "ns3::NoOpHandoverAlgorithm");
    // 128.1 + 37.6 log10(km), the macro cell of TR 36.814.
    lte->SetPathlossModelType(TypeId::LookupByName("ns3::LogDistancePropagationLossModel"));
    lte->SetPathlossModelAttribute("Exponent", DoubleValue(3.76));
    lte->SetPathlossModelAttribute("ReferenceLoss", DoubleValue(15.3));
    lte->SetEnbDeviceAttribute("DlBandwidth", UintegerValue(kRbs));
    lte->SetEnbDeviceAttribute("UlBandwidth", UintegerValue(kRbs));
    auto server = AddServer(epc);

    NodeContainer cells, users;
    for (const Vector& site : sites) cells.Add(NodeAt(site));
    for (const Ue& ue : ues) users.Add(NodeAt(ue.position, ue.velocity));
    enbs = lte->InstallEnbDevice(cells);
    terminals = lte->InstallUeDevice(users);
    lte->AddX2Interface(cells);
    InternetStackHelper().Install(users);
    auto addresses = epc->AssignUeIpv4Address(terminals);
    for (unsigned i = 0; i < sites.size(); ++i) {
        Watch(DynamicCast<LteEnbNetDevice>(enbs.Get(i))->GetRrc());
    }
    for (unsigned j = 0; j < ues.size(); ++j) Connect(j, server, addresses.GetAddress(j));
    lte->GetDownlinkSpectrumChannel()->TraceConnectWithoutContext("TxSigParams",
                                                                  MakeCallback(&OnAir));
}

}  // namespace

int main(int argc, char** argv) {
    SetDefaults(kRbs, kPowerPerRbW);
    // The default of 1 ms is slow to simulate, and no real network has it.
    Config::SetDefault("ns3::LteUePhy::DownlinkCqiPeriodicity", TimeValue(MilliSeconds(10)));
    Config::SetDefault("ns3::LteEnbRrc::SrsPeriodicity", UintegerValue(160));  // Caps a cell's UEs.
    // With the default of 100 ms, each lost block holds up the packets behind it for that long.
    Config::SetDefault("ns3::LteRlcUm::ReorderingTimer", TimeValue(MilliSeconds(35)));

    std::string scheduler = "Pf";
    bool a3 = false;
    CommandLine line;  // It also takes --RngRun=N and any --ns3::Class::Attribute=value.
    line.AddValue("scheduler", "Pf, Pss or Cqa", scheduler);
    line.AddValue("a3", "ns-3 hands over by itself", a3);
    line.AddValue("tick", "seconds between reports", tick_s);
    line.Parse(argc, argv);

    ReadLayout();
    uniform = CreateObject<UniformRandomVariable>();
    Build(scheduler, a3);
    Simulator::Schedule(Seconds(tick_s), &Tick);
    Simulator::Run();
    Simulator::Destroy();
}
