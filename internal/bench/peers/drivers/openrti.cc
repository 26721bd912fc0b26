// An IEEE 1516-2010 federate that takes time steps, as Stepper in stepping.go describes. Its messages
// go to all the others, which is the same thing when there are two. With BENCH_QUERIES set, it queries in every step.
//
//   openrti OBJECT_MODEL URL RANK FEDERATES STEPS MESSAGES
#include <RTI/NullFederateAmbassador.h>
#include <RTI/RTI1516.h>
#include <RTI/time/HLAinteger64Interval.h>
#include <RTI/time/HLAinteger64Time.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <iostream>
#include <string>
#include <thread>
#include <vector>

using namespace rti1516e;
using Clock = std::chrono::steady_clock;

namespace {

const size_t kMessageBytes = 64;

class Stepper : public NullFederateAmbassador {
 public:
  void Join(const std::wstring& model, const std::wstring& url) {
    Connect(url);
    try {
      rti->createFederationExecution(L"bench", model, L"HLAinteger64Time");
    } catch (const FederationExecutionAlreadyExists&) {
    }
    rti->joinFederationExecution(L"stepper", L"bench");
    message = rti->getInteractionClassHandle(L"Message");
    payload[rti->getParameterHandle(message, L"Payload")].setData(std::string(kMessageBytes, 0).data(), kMessageBytes);
    rti->publishInteractionClass(message);
    rti->subscribeInteractionClass(message);
    rti->enableTimeConstrained();
    Await([&] { return constrained; });
    rti->enableTimeRegulation(HLAinteger64Interval(1));
    Await([&] { return regulating; });
  }

  // Meet waits for all federates. Each registers a point, which is announced to later ones too
  // because none is achieved until all are known.
  void Meet(const std::wstring& label, size_t federates) {
    rti->registerFederationSynchronizationPoint(label, VariableLengthData());
    Await([&] { return announced.size() == federates; });
    for (auto& point : announced) rti->synchronizationPointAchieved(point);
    Await([&] { return synchronized == federates; });
    announced.clear();
    synchronized = 0;
  }

  void Step(int messages) {
    due = now + 1;
    const HLAinteger64Time time(due);
    for (int i = 0; i < messages; i++) rti->sendInteraction(message, payload, VariableLengthData(), time);
    rti->timeAdvanceRequest(time);
    Await([&] { return now == due; });
  }

  // Query checks the answers. The others have asked for this step, or for the next.
  void Query() {
    HLAinteger64Time galt, own;
    const bool defined = rti->queryGALT(galt);
    rti->queryLogicalTime(own);
    if (!defined || own.getTime() != now || galt.getTime() <= now || galt.getTime() > now + 2) {
      throw RTIinternalError(L"at " + std::to_wstring(now) + L", its time was " + own.toString() + L" and GALT " + galt.toString());
    }
  }

  void Leave() {
    rti->resignFederationExecution(NO_ACTION);
    rti->disconnect();
  }

  long now = 0, received = 0;

 private:
  // Connect gives the server 10 s to start.
  void Connect(const std::wstring& url) {
    for (int tries = 1;; tries++) {
      try {
        return rti->connect(*this, HLA_EVOKED, url);
      } catch (const Exception&) {
        if (tries == 500) throw;
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
      }
    }
  }

  template <typename Condition>
  void Await(Condition holds) {
    while (!holds()) rti->evokeCallback(1);
  }

  static long Ticks(const LogicalTime& time) { return static_cast<const HLAinteger64Time&>(time).getTime(); }

  void timeConstrainedEnabled(const LogicalTime&) noexcept override { constrained = true; }
  void timeRegulationEnabled(const LogicalTime&) noexcept override { regulating = true; }
  void timeAdvanceGrant(const LogicalTime& time) noexcept override { now = Ticks(time); }
  void announceSynchronizationPoint(const std::wstring& label, const VariableLengthData&) noexcept override { announced.push_back(label); }
  void federationSynchronized(const std::wstring&, const FederateHandleSet&) noexcept override { synchronized++; }
  void receiveInteraction(InteractionClassHandle, const ParameterHandleValueMap& values, const VariableLengthData&, OrderType,
                          TransportationType, const LogicalTime& time, OrderType order, SupplementalReceiveInfo) noexcept override {
    received += order == TIMESTAMP && Ticks(time) == due && values.size() == 1 && values.begin()->second.size() == kMessageBytes;
  }
  void receiveInteraction(InteractionClassHandle kind, const ParameterHandleValueMap& values, const VariableLengthData& tag,
                          OrderType sent, TransportationType transport, const LogicalTime& time, OrderType order,
                          MessageRetractionHandle, SupplementalReceiveInfo info) noexcept override {
    receiveInteraction(kind, values, tag, sent, transport, time, order, info);
  }

  std::unique_ptr<RTIambassador> rti{RTIambassadorFactory().createRTIambassador().release()};
  InteractionClassHandle message;
  ParameterHandleValueMap payload;
  std::vector<std::wstring> announced;
  size_t synchronized = 0;
  bool constrained = false, regulating = false;
  long due = 0;
};

std::wstring Widen(const char* text) { return std::wstring(text, text + std::strlen(text)); }

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 7) {
    std::cerr << "give OBJECT_MODEL URL RANK FEDERATES STEPS MESSAGES\n";
    return 2;
  }
  const std::wstring rank = Widen(argv[3]);
  const size_t federates = std::stoul(argv[4]);
  const long steps = std::stol(argv[5]);
  const int messages = std::stoi(argv[6]);
  const bool queries = std::getenv("BENCH_QUERIES") != nullptr;
  Stepper stepper;
  stepper.Join(Widen(argv[1]), Widen(argv[2]));
  stepper.Meet(L"start " + rank, federates);
  stepper.Step(0);
  const auto began = Clock::now();
  for (long i = 0; i < steps; i++) {
    if (queries) stepper.Query();
    stepper.Step(messages);
  }
  std::printf("%.6f %ld %ld\n", std::chrono::duration<double>(Clock::now() - began).count(), stepper.now - 1, stepper.received);
  stepper.Meet(L"end " + rank, federates);  // messages of one that has resigned may not be delivered
  stepper.Leave();
} catch (const Exception& failure) {
  std::wcerr << failure.what() << L'\n';
  return 1;
}
