// Feeds given packets to ns-3's CoDel or FQ-CoDel in front of one link. There is no net device, whose
// own queue would keep a packet out of the discipline's sight. Standard input has:
//
//   FAIR BITS_PER_SECOND QUEUE    FAIR is 0 for CoDel and 1 for FQ-CoDel
//   TIME_NS FLOW BYTES            for each packet
//
// It prints FLOW WAIT_NS for each packet that is sent.
#include <ns3/core-module.h>
#include <ns3/traffic-control-module.h>

#include <iostream>

using namespace ns3;

namespace {

class Item : public QueueDiscItem {
 public:
  Item(uint32_t flow, uint32_t bytes) : QueueDiscItem(Create<Packet>(bytes), Address(), 0), flow(flow), arrived(Simulator::Now()) {}
  void AddHeader() override {}
  bool Mark() override { return false; }
  uint32_t Hash(uint32_t) const override { return flow; }

  const uint32_t flow;
  const Time arrived;
};

Ptr<QueueDisc> discipline;
int64_t bandwidth;
bool busy;

void Send() {
  const auto item = DynamicCast<Item>(discipline->Dequeue());
  busy = bool(item);
  if (!busy) return;
  const Time now = Simulator::Now();
  std::cout << item->flow << ' ' << (now - item->arrived).GetNanoSeconds() << '\n';
  Simulator::Schedule(NanoSeconds(item->GetSize() * 8'000'000'000 / bandwidth), Send);
}

void Arrive(uint32_t flow, uint32_t bytes) {
  discipline->Enqueue(Create<Item>(flow, bytes));
  if (!busy) Send();
}

}  // namespace

int main() {
  bool fair;
  uint32_t queue, flow, bytes;
  if (!(std::cin >> fair >> bandwidth >> queue)) return 2;
  if (fair) {
    const auto fq = CreateObject<FqCoDelQueueDisc>();
    fq->SetQuantum(1500);
    discipline = fq;
  } else {
    discipline = CreateObject<CoDelQueueDisc>();
  }
  discipline->SetMaxSize(QueueSize(PACKETS, queue));
  discipline->Initialize();
  for (int64_t time; std::cin >> time >> flow >> bytes;) Simulator::Schedule(NanoSeconds(time), Arrive, flow, bytes);
  Simulator::Run();
  std::cout.flush();
  std::_Exit(0);
}
