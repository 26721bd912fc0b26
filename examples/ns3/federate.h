// Puts an unmodified ns-3 on a fedsim federation's clock, and wires its nodes to gateways.
#pragma once

#include <ns3/node.h>
#include <ns3/virtual-net-device.h>

#include <deque>
#include <map>
#include <string>

#include "session.h"

namespace fedsim {

class Federate {
 public:
  // Joins the federation. Its methods throw std::runtime_error if that fails, then or later.
  explicit Federate(Invitation invitation = Invitation::FromEnvironment());

  const std::string& Name() const { return invitation_.name; }

  // Makes a node with an internet stack the scenario's gateway of that name. It gets a device with
  // the gateway's address, and a default route through it. Framing is the bytes that fedsim's links
  // add to each IP packet: 2 makes them equal to ns-3's point-to-point links.
  void Attach(ns3::Ptr<ns3::Node> node, const std::string& gateway, uint32_t framing = 0);

  // Takes the place of Simulator::Run. It resigns at the scenario's end, or at Simulator::Stop.
  void Run();

 private:
  struct Port {
    ns3::Ptr<ns3::VirtualNetDevice> device;
    uint32_t framing;
  };

  void CompleteRoutes();
  bool RunInstant(int64_t time_ns);

  Invitation invitation_;
  Session session_;
  std::map<std::string, Port> ports_;  // by peer
  std::deque<Crossing> arrivals_;
};

}  // namespace fedsim
