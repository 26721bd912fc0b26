#include "session.h"

#include <google/protobuf/struct.pb.h>
#include <google/protobuf/util/json_util.h>
#include <grpcpp/create_channel.h>

#include <cstdlib>
#include <fstream>
#include <iterator>
#include <stdexcept>

#include "fedsim/v1/gateway.pb.h"
#include "fedsim/v1/rti.grpc.pb.h"

namespace fedsim {
namespace {

constexpr uint32_t kProtocolVersion = 1;
constexpr size_t kFlushBytes = 1 << 20;  // well below the limit on one step

std::string Variable(const char* name) {
  const char* value = std::getenv(name);
  if (value == nullptr) {
    throw std::runtime_error(std::string(name) + " is not set: start this program with `fedsim run`");
  }
  return value;
}

// A list that is too long for a variable is in a file, and the variable has @ and its path.
std::string GatewayList() {
  const std::string value = Variable("FEDSIM_GATEWAYS");
  if (value.rfind('@', 0) != 0) return value;
  std::ifstream file(value.substr(1));
  if (!file) throw std::runtime_error("can't read the file that FEDSIM_GATEWAYS names, " + value.substr(1));
  return {std::istreambuf_iterator<char>(file), {}};
}

void AddArrivals(const google::protobuf::RepeatedPtrField<v1::Message>& messages, Window* window) {
  for (const v1::Message& m : messages) {
    v1::Packet p;
    if (m.from().rfind("gateway:", 0) == 0 && p.ParseFromString(m.payload())) {
      window->arrivals.push_back({m.from(), m.time_ns(), p.source(), p.destination(), p.source_port(),
                                  p.destination_port(), p.protocol(), p.size(), p.payload()});
    }
  }
}

}  // namespace

Invitation Invitation::FromEnvironment() {
  Invitation invitation;
  invitation.rti = Variable("FEDSIM_RTI");
  invitation.federation = Variable("FEDSIM_FEDERATION");
  invitation.name = Variable("FEDSIM_NAME");
  if (const char* end = std::getenv("FEDSIM_END_NS")) invitation.end_ns = std::stoll(end);
  google::protobuf::ListValue list;
  if (!google::protobuf::util::JsonStringToMessage(GatewayList(), &list).ok()) {
    throw std::runtime_error("FEDSIM_GATEWAYS is not a JSON list");
  }
  for (const auto& item : list.values()) {
    auto fields = item.struct_value().fields();
    invitation.gateways[fields["node"].string_value()] = {
        fields["peer"].string_value(), fields["address"].string_value(),
        static_cast<int64_t>(fields["delay_ns"].number_value())};
  }
  return invitation;
}

struct Session::Stream {
  grpc::ClientContext context;
  std::unique_ptr<v1::RTIService::Stub> stub;
  std::unique_ptr<grpc::ClientReaderWriter<v1::SessionRequest, v1::SessionResponse>> rpc;
  v1::SessionRequest unsent;
  size_t unsent_bytes = 0;

  // If the write fails, the next Read says why.
  void Flush() {
    if (unsent.request_case() != v1::SessionRequest::REQUEST_NOT_SET) rpc->Write(unsent);
    unsent.Clear();
    unsent_bytes = 0;
  }

  v1::SessionResponse Read() {
    v1::SessionResponse response;
    if (!rpc->Read(&response)) {
      throw std::runtime_error("the RTI daemon was lost: " + rpc->Finish().error_message());
    }
    if (response.has_error()) throw std::runtime_error(response.error().message());
    return response;
  }
};

Session::Session(const Invitation& invitation) : stream_(std::make_unique<Stream>()) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  stream_->stub = v1::RTIService::NewStub(
      grpc::CreateCustomChannel(invitation.rti, grpc::InsecureChannelCredentials(), arguments));
  stream_->rpc = stream_->stub->Session(&stream_->context);

  v1::Join* join = stream_->unsent.mutable_join();
  join->set_protocol_version(kProtocolVersion);
  join->set_federation(invitation.federation);
  join->set_name(invitation.name);
  for (const auto& [node, gateway] : invitation.gateways) {
    v1::Channel* channel = join->add_channels();
    channel->set_to(gateway.peer);
    channel->set_lookahead_ns(gateway.delay_ns);
    join->add_wait_for(gateway.peer);
  }
  stream_->Flush();
  stream_->Read();
}

Session::~Session() { stream_->context.TryCancel(); }

void Session::Send(const Crossing& packet) {
  v1::Packet p;
  p.set_source(packet.source);
  p.set_destination(packet.destination);
  p.set_source_port(packet.source_port);
  p.set_destination_port(packet.destination_port);
  p.set_protocol(packet.protocol);
  p.set_size(packet.size);
  p.set_payload(packet.payload);
  v1::Message* m = stream_->unsent.mutable_step()->add_sends();
  m->set_to(packet.peer);
  m->set_time_ns(packet.time_ns);
  m->set_payload(p.SerializeAsString());
  if ((stream_->unsent_bytes += m->ByteSizeLong()) > kFlushBytes) stream_->Flush();
}

Window Session::Advance(int64_t next_ns) {
  v1::Advance* advance = stream_->unsent.mutable_step()->mutable_advance();
  advance->set_kind(v1::ADVANCE_KIND_WINDOW);
  advance->set_time_ns(next_ns);
  stream_->Flush();
  for (Window window;;) {
    const v1::SessionResponse response = stream_->Read();
    AddArrivals(response.deliveries().messages(), &window);
    if (response.has_grant()) {
      AddArrivals(response.grant().messages(), &window);
      window.until_ns = response.grant().until_ns();
      return window;
    }
  }
}

void Session::Resign() {
  stream_->Flush();
  stream_->unsent.mutable_resign();
  stream_->Flush();
  while (!stream_->Read().has_resigned()) {
  }
}

}  // namespace fedsim
