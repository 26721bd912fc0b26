// Runs NewReno flows on ns-3 3.37 to 3.41, and times them. The file that its first argument names has:
//
//   DURATION_NS MSS INITIAL_WINDOW RECEIVE_WINDOW MIN_RTO_NS NODES LINKS FLOWS
//   FROM TO BITS_PER_SECOND DELAY_NS QUEUE    for each link
//   FROM TO BYTES START_NS                    for each flow, between nodes of one link
//
// It prints the seconds of the run and its packet hops, and then a table of flows.
//
// With NS3_MTP defined it runs on UNISON's two threads. They share nothing of ours that changes:
// routes are only read, a flow is written only by its sender's events, and hops are added up at the end.
// A second argument is the least delay, in nanoseconds, of the links that UNISON may cut.
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>
#ifdef NS3_MTP
#include <ns3/mtp-interface.h>
#endif

#include <algorithm>
#include <chrono>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <random>
#include <type_traits>
#include <unordered_map>
#include <vector>

using namespace ns3;

namespace {

// Passed is how RouteInput takes a callback: by value in 3.37, and by reference in 3.41.
template <class... Parameters>
std::bool_constant<(std::is_same_v<Parameters, Ipv4RoutingProtocol::ErrorCallback> || ...)> TakesValues(
    bool (Ipv4RoutingProtocol::*)(Parameters...));
template <class T>
using Passed = std::conditional_t<decltype(TakesValues(&Ipv4RoutingProtocol::RouteInput))::value, T, const T&>;

// PairRouting finds a route by one lookup of the packet's two addresses. ns-3's global routing would
// search a list at each hop, and its Nix vectors would send a whole fat-tree through one core switch.
class PairRouting : public Ipv4RoutingProtocol {
 public:
  Ipv4Address own;

  void Add(Ipv4Address from, Ipv4Address to, Ptr<NetDevice> device) {
    auto route = Create<Ipv4Route>();
    route->SetSource(from);
    route->SetDestination(to);
    route->SetGateway(Ipv4Address::GetZero());
    route->SetOutputDevice(device);
    routes.emplace(Key(from, to), route);
  }

  Ptr<Ipv4Route> RouteOutput(Ptr<Packet>, const Ipv4Header& header, Ptr<NetDevice>, Socket::SocketErrno& error) override {
    error = Socket::ERROR_NOTERROR;
    return routes.at(Key(own, header.GetDestination()));
  }

  bool RouteInput(Ptr<const Packet> packet, const Ipv4Header& header, Ptr<const NetDevice>, Passed<UnicastForwardCallback> forward,
                  Passed<MulticastForwardCallback>, Passed<LocalDeliverCallback> deliver, Passed<ErrorCallback>) override {
    if (header.GetDestination() == own) {
      deliver(packet, header, 1);  // interface 0 is the loopback
    } else {
      forward(routes.at(Key(header.GetSource(), header.GetDestination())), packet, header);
    }
    return true;
  }

  void NotifyInterfaceUp(uint32_t) override {}
  void NotifyInterfaceDown(uint32_t) override {}
  void NotifyAddAddress(uint32_t interface, Ipv4InterfaceAddress address) override {
    if (interface == 1) own = address.GetLocal();
  }
  void NotifyRemoveAddress(uint32_t, Ipv4InterfaceAddress) override {}
  void SetIpv4(Ptr<Ipv4>) override {}
  void PrintRoutingTable(Ptr<OutputStreamWrapper>, Time::Unit) const override {}

 private:
  static uint64_t Key(Ipv4Address from, Ipv4Address to) { return uint64_t(from.Get()) << 32 | to.Get(); }

  std::unordered_map<uint64_t, Ptr<Ipv4Route>> routes;
};

struct Port {
  uint32_t neighbour;
  Ptr<NetDevice> near, far;
};

struct Site {
  Ptr<Node> node = CreateObject<Node>();
  Ptr<PairRouting> routing = CreateObject<PairRouting>();
  std::vector<Port> ports;
  std::vector<int> distance;  // of every site from this one, once it is needed
  Ptr<Socket> listener;
};

struct Flow {
  uint32_t from, to, size, written;
  int64_t start, end;
};

const uint16_t kPort = 5001;
std::vector<Site> sites;
std::vector<Ptr<Queue<Packet>>> queues;

void Configure(uint32_t mss, uint32_t initial, uint32_t window, Time minRto) {
  Config::SetDefault("ns3::TcpL4Protocol::SocketType", StringValue("ns3::TcpNewReno"));
  Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(mss));
  Config::SetDefault("ns3::TcpSocket::InitialCwnd", UintegerValue(initial));
  Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(window * mss));
  Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(2 * window * mss));
  Config::SetDefault("ns3::TcpSocket::DelAckCount", UintegerValue(1));
  Config::SetDefault("ns3::TcpSocketBase::Timestamp", BooleanValue(false));
  Config::SetDefault("ns3::TcpSocketBase::Sack", BooleanValue(false));
  Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(minRto));
}

void ReadLinks(std::istream& input, size_t count) {
  Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.252");
  for (size_t i = 0; i < count; i++) {
    uint32_t from, to, queue;
    uint64_t bandwidth, delay;
    input >> from >> to >> bandwidth >> delay >> queue;
    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", DataRateValue(DataRate(bandwidth)));
    link.SetChannelAttribute("Delay", TimeValue(NanoSeconds(delay)));
    link.SetQueue("ns3::DropTailQueue", "MaxSize", QueueSizeValue(QueueSize(PACKETS, queue)));
    link.DisableFlowControl();  // and with it the queue discipline that each packet would also pass
    auto devices = link.Install(sites.at(from).node, sites.at(to).node);
    addresses.Assign(devices);
    addresses.NewNetwork();
    sites[from].ports.push_back({to, devices.Get(0), devices.Get(1)});
    sites[to].ports.push_back({from, devices.Get(1), devices.Get(0)});
    for (int end : {0, 1}) queues.push_back(DynamicCast<PointToPointNetDevice>(devices.Get(end))->GetQueue());
  }
}

const std::vector<int>& Distances(uint32_t origin) {
  auto& distance = sites.at(origin).distance;
  if (!distance.empty()) return distance;
  distance.assign(sites.size(), -1);
  distance[origin] = 0;
  std::vector<uint32_t> reached{origin};
  for (size_t i = 0; i < reached.size(); i++) {
    for (auto& port : sites[reached[i]].ports) {
      if (distance[port.neighbour] >= 0) continue;
      distance[port.neighbour] = distance[reached[i]] + 1;
      reached.push_back(port.neighbour);
    }
  }
  return distance;
}

// Route draws one of the shortest paths, for both directions.
void Route(const Flow& flow, std::mt19937& random) {
  const auto& distance = Distances(flow.from);
  const auto from = sites[flow.from].routing->own, to = sites.at(flow.to).routing->own;
  for (uint32_t at = flow.to; at != flow.from;) {
    std::vector<Port> nearer;
    for (auto& port : sites[at].ports) {
      if (distance[port.neighbour] < distance[at]) nearer.push_back(port);
    }
    const Port& port = nearer.at(random() % std::max<size_t>(nearer.size(), 1));
    sites[at].routing->Add(to, from, port.near);
    at = port.neighbour;
    sites[at].routing->Add(from, to, port.far);
  }
}

void Drain(Ptr<Socket> socket) {
  while (socket->Recv()) {
  }
}

void OnAccept(Ptr<Socket> socket, const Address&) { socket->SetRecvCallback(MakeCallback(Drain)); }

void Listen(Site& site) {
  if (site.listener) return;
  site.listener = Socket::CreateSocket(site.node, TcpSocketFactory::GetTypeId());
  site.listener->Bind(InetSocketAddress(Ipv4Address::GetAny(), kPort));
  site.listener->Listen();
  site.listener->SetAcceptCallback(MakeNullCallback<bool, Ptr<Socket>, const Address&>(), MakeCallback(OnAccept));
}

void OnAck(Flow* flow, SequenceNumber32, SequenceNumber32 ack) {
  if (!flow->end && ack.GetValue() > flow->size) flow->end = Simulator::Now().GetNanoSeconds();
}

void Fill(Flow* flow, Ptr<Socket> socket, uint32_t) {
  const uint32_t bytes = std::min(socket->GetTxAvailable(), flow->size - flow->written);
  flow->written += bytes;
  if (bytes) socket->Send(Create<Packet>(bytes));
}

// Prepare makes the socket during set-up, which is not timed. As in fedsim, it is never closed.
void Prepare(Flow& flow) {
  Listen(sites[flow.to]);
  auto sender = Socket::CreateSocket(sites[flow.from].node, TcpSocketFactory::GetTypeId());
  sender->TraceConnectWithoutContext("HighestRxAck", MakeBoundCallback(OnAck, &flow));
  sender->SetSendCallback(MakeBoundCallback(Fill, &flow));
  const InetSocketAddress receiver(sites[flow.to].routing->own, kPort);
  // Without a node, UNISON would run this event and the timers that it sets while all other threads wait.
  Simulator::ScheduleWithContext(sites[flow.from].node->GetId(), NanoSeconds(flow.start), [sender, receiver] { sender->Connect(receiver); });
}

void Print(double seconds, const std::vector<Flow>& flows) {
  uint64_t hops = 0;
  for (auto& queue : queues) hops += queue->GetTotalReceivedPackets() - queue->GetNPackets();
  std::cout << std::fixed << std::setprecision(9) << seconds << ' ' << hops << "\nfrom,to,start_s,end_s\n";
  for (auto& flow : flows) {
    std::cout << flow.from << ',' << flow.to << ',' << flow.start / 1e9 << ',';
    if (flow.end) std::cout << flow.end / 1e9;
    std::cout << '\n';
  }
  std::cout.flush();
}

}  // namespace

int main(int argc, char** argv) {
  std::ifstream input(argc >= 2 ? argv[1] : "");
  int64_t duration, minRto;
  uint32_t mss, initial, window;
  size_t nodeCount, linkCount, flowCount;
  if (!(input >> duration >> mss >> initial >> window >> minRto >> nodeCount >> linkCount >> flowCount)) {
    std::cerr << "give the file that describes the network\n";
    return 2;
  }
#ifdef NS3_MTP
  MtpInterface::Enable(2);
  if (argc > 2) Config::SetDefault("ns3::MultithreadedSimulatorImpl::MinLookahead", TimeValue(NanoSeconds(std::stoll(argv[2]))));
#endif
  Configure(mss, initial, window, NanoSeconds(minRto));

  InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  stack.SetRoutingHelper(Ipv4StaticRoutingHelper());
  sites.resize(nodeCount);
  for (auto& site : sites) {
    stack.Install(site.node);
    site.node->GetObject<Ipv4>()->SetRoutingProtocol(site.routing);
  }
  ReadLinks(input, linkCount);
  std::vector<Flow> flows(flowCount);
  std::mt19937 random(1);
  for (auto& flow : flows) {
    input >> flow.from >> flow.to >> flow.size >> flow.start;
    Route(flow, random);
    Prepare(flow);
  }

  Simulator::Stop(NanoSeconds(duration));
  // Run begins with more set-up: it initializes the nodes at time 0, and UNISON partitions them.
  auto began = std::chrono::steady_clock::now();
  Simulator::Schedule(NanoSeconds(1), [&began] { began = std::chrono::steady_clock::now(); });
  Simulator::Run();
  Print(std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count(), flows);
  std::_Exit(0);  // taking the model apart would only cost time
}
