// Runs the example's adapter on a site with global routing. A stand-in for the session echoes each
// datagram, so no daemon is needed. Every node of the site must get its own back.
#include <ns3/csma-helper.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/ipv4-global-routing-helper.h>
#include <ns3/point-to-point-helper.h>
#include <ns3/simulator.h>
#include <ns3/string.h>
#include <ns3/udp-echo-helper.h>
#include <ns3/uinteger.h>

#include <iostream>

#include "federate.h"

namespace fedsim {

struct Session::Stream {
  std::vector<Crossing> echoes;
};

Session::Session(const Invitation&) : stream_(new Stream) {}
Session::~Session() = default;
void Session::Resign() {}

void Session::Send(const Crossing& packet) {
  Crossing echo = packet;
  std::swap(echo.source, echo.destination);
  std::swap(echo.source_port, echo.destination_port);
  stream_->echoes.push_back(echo);
}

Window Session::Advance(int64_t next_ns) {
  Window window;
  window.arrivals.swap(stream_->echoes);
  window.until_ns = (window.arrivals.empty() ? next_ns : std::min(next_ns, window.arrivals[0].time_ns)) + 1;
  return window;
}

}  // namespace fedsim

using namespace ns3;

// The arguments are "before" or "after" Attach, the gateways' nodes as digits, and then the links:
// "01" is point to point, and "123" a shared medium.
int main(int argc, char** argv) {
  const std::string order = argv[1], gateways = argv[2];
  fedsim::Invitation invitation;
  invitation.end_ns = Seconds(5).GetNanoSeconds();
  for (const char node : gateways) {
    invitation.gateways[{node}] = {std::string("gateway:") + node, std::string("10.0.1.") + node, 1000000};
  }
  fedsim::Federate federate(invitation);
  NodeContainer nodes;
  Ipv4AddressHelper addresses("192.168.0.0", "255.255.255.0");
  for (int i = 3; i < argc; i++, addresses.NewNetwork()) {
    NodeContainer ends;
    for (const char* node = argv[i]; *node; node++) {
      while (nodes.GetN() <= uint32_t(*node - '0')) {
        nodes.Create(1);
        InternetStackHelper().Install(nodes.Get(nodes.GetN() - 1));
      }
      ends.Add(nodes.Get(*node - '0'));
    }
    PointToPointHelper line;
    line.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
    addresses.Assign(ends.GetN() == 2 ? line.Install(ends) : CsmaHelper().Install(ends));
  }
  if (order == "before") Ipv4GlobalRoutingHelper::PopulateRoutingTables();
  for (const char node : gateways) federate.Attach(nodes.Get(node - '0'), {node});
  if (order == "after") Ipv4GlobalRoutingHelper::PopulateRoutingTables();

  uint32_t answered = 0;
  for (uint32_t i = 0; i < nodes.GetN(); i++) {
    UdpEchoClientHelper client(Ipv4Address("10.0.0.9"), 7);
    client.SetAttribute("MaxPackets", UintegerValue(1));
    ApplicationContainer application = client.Install(nodes.Get(i));
    application.Start(MilliSeconds(100 * (i + 1)));
    application.Get(0)->TraceConnectWithoutContext("Rx", Callback<void, Ptr<const Packet>>([&answered](Ptr<const Packet>) { answered++; }));
  }
  federate.Run();
  std::cout << nodes.GetN() - answered << " unanswered\n";
}
