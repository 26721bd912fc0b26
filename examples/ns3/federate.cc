#include "federate.h"

#include <ns3/channel.h>
#include <ns3/global-router-interface.h>
#include <ns3/ipv4-global-routing.h>
#include <ns3/ipv4-l3-protocol.h>
#include <ns3/ipv4-list-routing.h>
#include <ns3/ipv4-static-routing-helper.h>
#include <ns3/mac48-address.h>
#include <ns3/map-scheduler.h>
#include <ns3/simulator.h>
#include <ns3/udp-header.h>

#include <algorithm>
#include <set>
#include <sstream>
#include <stdexcept>
#include <vector>

namespace fedsim {
namespace {

using namespace ns3;

constexpr uint32_t kTcp = 6, kUdp = 17, kIpHeader = 20, kUdpHeader = 8, kMaxPacket = 65535, kTtl = 64;

// ns-3 tells the time of its next event only to its scheduler, so this one lets us look.
class OpenScheduler : public MapScheduler {
 public:
  static TypeId GetTypeId() {
    static TypeId id = TypeId("fedsim::OpenScheduler").SetParent<MapScheduler>().AddConstructor<OpenScheduler>();
    return id;
  }

  OpenScheduler() { current_ = this; }

  static int64_t NextNs() {
    return current_->IsEmpty() ? kForever : TimeStep(current_->PeekNext().key.m_ts).GetNanoSeconds();
  }

 private:
  static inline OpenScheduler* current_;  // ns-3 has one simulator in a process
};

std::string Dotted(Ipv4Address address) {
  std::ostringstream text;
  text << address;
  return text.str();
}

// A datagram's payload is its data, as fedsim's echo and other federates expect. For any other
// protocol it is all that follows the IP header.
Crossing FromIp(Ptr<Packet> packet, uint32_t framing) {
  Crossing out;
  out.size = packet->GetSize() + framing;
  Ipv4Header ip;
  packet->RemoveHeader(ip);
  if (ip.GetFragmentOffset() != 0 || !ip.IsLastFragment()) {
    throw std::runtime_error("an IP fragment can't cross a gateway: raise the MTU of the links that lead to it");
  }
  out.source = Dotted(ip.GetSource());
  out.destination = Dotted(ip.GetDestination());
  out.protocol = ip.GetProtocol();
  if (uint8_t ports[4]; (out.protocol == kTcp || out.protocol == kUdp) && packet->CopyData(ports, 4) == 4) {
    out.source_port = ports[0] << 8 | ports[1];
    out.destination_port = ports[2] << 8 | ports[3];
  }
  if (out.protocol == kUdp) packet->RemoveAtStart(kUdpHeader);
  out.payload.resize(packet->GetSize());
  packet->CopyData(reinterpret_cast<uint8_t*>(out.payload.data()), out.payload.size());
  return out;
}

// Zeros make up what the payload lacks of the size: fedsim's own flows carry no bytes.
Ptr<Packet> ToIp(Crossing in, uint32_t framing) {
  const size_t headers = framing + kIpHeader + (in.protocol == kUdp ? kUdpHeader : 0);
  if (in.size > headers + in.payload.size()) in.payload.resize(in.size - headers);
  auto packet = Create<Packet>(reinterpret_cast<const uint8_t*>(in.payload.data()), in.payload.size());
  Ipv4Header ip;
  ip.SetSource(Ipv4Address(in.source.c_str()));
  ip.SetDestination(Ipv4Address(in.destination.c_str()));
  ip.SetProtocol(in.protocol);
  ip.SetTtl(kTtl);
  if (in.protocol == kUdp) {
    UdpHeader udp;
    udp.SetSourcePort(in.source_port);
    udp.SetDestinationPort(in.destination_port);
    if (Node::ChecksumEnabled()) {
      udp.EnableChecksums();
      udp.InitializeChecksum(ip.GetSource(), ip.GetDestination(), kUdp);
    }
    packet->AddHeader(udp);
  }
  ip.SetPayloadSize(packet->GetSize());
  if (Node::ChecksumEnabled()) ip.EnableChecksum();
  packet->AddHeader(ip);
  return packet;
}

void Deliver(Ptr<VirtualNetDevice> device, Ptr<Packet> packet) {
  device->Receive(packet, Ipv4L3Protocol::PROT_NUMBER, device->GetAddress(), device->GetAddress(), NetDevice::PACKET_HOST);
}

// Site returns a node, and then all that its channels lead to, however indirectly.
std::vector<Ptr<Node>> Site(Ptr<Node> first) {
  std::vector<Ptr<Node>> site{first};
  std::set<Ptr<Node>> nodes{first};
  std::set<Ptr<Channel>> channels;
  for (size_t next = 0; next < site.size(); next++) {
    for (uint32_t i = 0; i < site[next]->GetNDevices(); i++) {
      const auto channel = site[next]->GetDevice(i)->GetChannel();
      if (!channel || !channels.insert(channel).second) continue;
      for (size_t k = 0; k < channel->GetNDevices(); k++) {
        if (const auto node = channel->GetDevice(k)->GetNode(); nodes.insert(node).second) site.push_back(node);
      }
    }
  }
  return site;
}

// GlobalRoutes is null unless global routing has given the node some.
Ptr<Ipv4GlobalRouting> GlobalRoutes(Ptr<Node> node) {
  const auto router = node->GetObject<GlobalRouter>();
  return router && router->GetRoutingProtocol()->GetNRoutes() > 0 ? router->GetRoutingProtocol() : nullptr;
}

// A default route in a node's own static table would hide its global routes, which rank below that table.
void AddLastResort(Ptr<Ipv4> ipv4, Ipv4Address next_hop, uint32_t interface) {
  constexpr int16_t kBelowGlobalRouting = -100;
  const auto list = DynamicCast<Ipv4ListRouting>(ipv4->GetRoutingProtocol());
  if (!list) throw std::runtime_error("a node with global routing also needs list routing, which InternetStackHelper installs by default");
  const auto table = CreateObject<Ipv4StaticRouting>();
  list->AddRoutingProtocol(table, kBelowGlobalRouting);
  table->SetDefaultRoute(next_hop, interface);
}

// RouteInwards keeps a gateway node's default route from taking the packets that are for its own site.
void RouteInwards(const std::vector<Ptr<Node>>& site, uint32_t exit) {
  const auto ipv4 = site[0]->GetObject<Ipv4>();
  const auto own = Ipv4StaticRoutingHelper().GetStaticRouting(ipv4);
  const auto* inwards = GlobalRoutes(site[0])->GetRoute(0);
  if (inwards->GetDestNetworkMask() != Ipv4Mask::GetZero()) {
    for (uint32_t i = own->GetNRoutes(); i-- > 0;) {
      if (const auto route = own->GetRoute(i); route.IsDefault() && route.GetInterface() == exit) own->RemoveRoute(i);
    }
    return AddLastResort(ipv4, Ipv4Address::GetZero(), exit);
  }
  // To a node with one neighbour, global routing gives only a default route. So spell out what lies that way.
  constexpr uint32_t kAfterItsOwnRoutes = 1000;
  for (const auto& node : site) {
    const auto other = node->GetObject<Ipv4>();
    for (uint32_t i = 1; other && node != site[0] && i < other->GetNInterfaces(); i++) {  // 0 is the loopback
      for (uint32_t k = 0; k < other->GetNAddresses(i); k++) {
        const auto address = other->GetAddress(i, k);
        if (address.GetMask() == Ipv4Mask::GetOnes()) continue;  // another gateway, which fedsim routes to
        own->AddNetworkRouteTo(address.GetLocal().CombineMask(address.GetMask()), address.GetMask(), inwards->GetGateway(),
                               inwards->GetInterface(), kAfterItsOwnRoutes);
      }
    }
  }
}

// RouteOutwards has a node send what it has no route for the way that it would send to an address.
bool RouteOutwards(Ptr<Node> node, Ipv4Address towards) {
  const auto ipv4 = node->GetObject<Ipv4>();
  Ipv4Header header;
  header.SetDestination(towards);
  Socket::SocketErrno error;
  const auto route = ipv4->GetRoutingProtocol()->RouteOutput(Create<Packet>(), header, nullptr, error);
  if (!route) return false;
  AddLastResort(ipv4, route->GetGateway().IsAny() ? towards : route->GetGateway(), ipv4->GetInterfaceForDevice(route->GetOutputDevice()));
  return true;
}

}  // namespace

Federate::Federate(Invitation invitation) : invitation_(std::move(invitation)), session_(invitation_) {}

void Federate::Attach(Ptr<Node> node, const std::string& gateway, uint32_t framing) {
  const auto found = invitation_.gateways.find(gateway);
  if (found == invitation_.gateways.end()) {
    throw std::runtime_error("the scenario hands no gateway \"" + gateway + "\" to federate \"" + Name() + "\"");
  }
  const GatewayInfo info = found->second;
  const auto ipv4 = node->GetObject<Ipv4>();
  if (!ipv4) throw std::runtime_error("the node for gateway \"" + gateway + "\" needs an internet stack");

  auto device = CreateObject<VirtualNetDevice>();
  device->SetAddress(Mac48Address::Allocate());
  device->SetMtu(kMaxPacket - framing);
  device->SetIsPointToPoint(false);  // or global routing would look for the other end, and crash
  // The link's queue and its time on the wire are fedsim's, so the device is never busy.
  device->SetSendCallback(VirtualNetDevice::SendCallback(
      [this, info, framing](Ptr<Packet> packet, const Address&, const Address&, uint16_t protocol) {
        if (protocol != Ipv4L3Protocol::PROT_NUMBER) return false;
        Crossing out = FromIp(packet->Copy(), framing);
        out.peer = info.peer;
        out.time_ns = Simulator::Now().GetNanoSeconds() + info.delay_ns;
        session_.Send(out);
        return true;
      }));
  node->AddDevice(device);
  const uint32_t interface = ipv4->AddInterface(device);
  ipv4->AddAddress(interface, Ipv4InterfaceAddress(Ipv4Address(info.address.c_str()), Ipv4Mask::GetOnes()));
  ipv4->SetUp(interface);
  Ipv4StaticRoutingHelper().GetStaticRouting(ipv4)->SetDefaultRoute(Ipv4Address::GetZero(), interface);
  ports_[info.peer] = {device, framing};
}

// Global routing knows only ns-3's own addresses. This adds the way out, whether it ran before Attach or after.
void Federate::CompleteRoutes() {
  std::set<Ptr<Node>> routed, gateways;
  for (const auto& [peer, port] : ports_) routed.insert(port.device->GetNode());
  for (const auto& [peer, port] : ports_) {
    const auto gateway = port.device->GetNode();
    if (!GlobalRoutes(gateway) || !gateways.insert(gateway).second) continue;
    const auto ipv4 = gateway->GetObject<Ipv4>();
    const auto site = Site(gateway);
    RouteInwards(site, ipv4->GetInterfaceForDevice(port.device));
    uint32_t inside = 1;  // its first interface that has a channel
    while (inside + 1 < ipv4->GetNInterfaces() && !ipv4->GetNetDevice(inside)->GetChannel()) inside++;
    for (const auto& node : site) {
      if (!routed.count(node) && GlobalRoutes(node) && RouteOutwards(node, ipv4->GetAddress(inside, 0).GetLocal())) routed.insert(node);
    }
  }
}

void Federate::Run() {
  if (Time::GetResolution() != Time::NS) throw std::runtime_error("ns-3's time resolution must be nanoseconds, as fedsim's is");
  CompleteRoutes();
  ObjectFactory scheduler;
  scheduler.SetTypeId(OpenScheduler::GetTypeId());
  Simulator::SetScheduler(scheduler);

  const int64_t end = invitation_.end_ns;
  for (int64_t until = 0;;) {
    const int64_t next = std::min(OpenScheduler::NextNs(), arrivals_.empty() ? kForever : arrivals_.front().time_ns);
    if (next < std::min(until, end)) {
      if (!RunInstant(next)) break;
    } else if (until >= end) {
      break;
    } else {
      Window window = session_.Advance(end == kForever ? next : std::min(next, end - 1));
      until = window.until_ns;
      std::move(window.arrivals.begin(), window.arrivals.end(), std::back_inserter(arrivals_));
    }
  }
  session_.Resign();
}

// ns-3 breaks ties by the order of scheduling. Arrivals are held back until their instant, so that
// their place in it does not depend on how early a grant brought them. False means a user's Stop.
bool Federate::RunInstant(int64_t time_ns) {
  const Time delay = NanoSeconds(time_ns) - Simulator::Now();
  for (; !arrivals_.empty() && arrivals_.front().time_ns == time_ns; arrivals_.pop_front()) {
    const auto port = ports_.find(arrivals_.front().peer);
    if (port == ports_.end()) throw std::runtime_error("a packet came from " + arrivals_.front().peer + ": attach a node to it");
    const auto& [device, framing] = port->second;
    Simulator::ScheduleWithContext(device->GetNode()->GetId(), delay, &Deliver, device, ToIp(std::move(arrivals_.front()), framing));
  }
  bool reached = false;
  EventId pause = Simulator::Schedule(delay, [&reached] {
    reached = true;
    Simulator::Stop();
  });
  Simulator::Run();
  pause.Cancel();
  return reached;
}

}  // namespace fedsim
