package netsim

import (
	"time"
	"unsafe"
)

// endedBytes is about what the result of a flow of RoCE or Ultra Ethernet takes.
const endedBytes = 20

// weighWorkloads tells add what each node's programs take, with the results that its flows will leave.
func (cfg *Config) weighWorkloads(add func(node uint32, bytes int64)) {
	sending, receiving := cfg.endBytes()
	for i := range cfg.Workloads {
		w := &cfg.Workloads[i]
		if w.Like.Protocol == ProtocolTCP {
			for f := range w.Flows {
				add(f.From, sending[ProtocolTCP]+int64(unsafe.Sizeof(waitingEnd{})+unsafe.Sizeof(time.Duration(0))))
				add(f.To, receiving[ProtocolTCP]+int64(unsafe.Sizeof(waitingEnd{})))
			}
		}
		var result int64
		if w.Like.Protocol.RDMA() && !w.Unlisted {
			result = endedBytes
		}
		if w.Collective != nil {
			w.Collective.weigh(add, result)
			continue
		}
		for rank, host := range w.Trace.Hosts {
			p, _ := w.Trace.Program(rank) // Build reports an error
			add(host, int64(unsafe.Sizeof(traceRank{}))+int64(len(p.Tasks))*int64(unsafe.Sizeof(Task{})+4)+4*int64(len(p.Edges))+
				int64(len(p.Inbound))*(int64(unsafe.Sizeof(Envelope{}))+result)) // it sends about as many as it receives
		}
	}
}

// weigh counts a group's progress once, though each cluster that has some of its hosts keeps its own.
func (c *Collective) weigh(add func(node uint32, bytes int64), result int64) {
	for _, hosts := range c.Groups {
		add(hosts[0], int64(c.Runs())*int64(unsafe.Sizeof(Progress{})))
		s := c.schedule(len(hosts))
		state := int64(unsafe.Sizeof(hostPart{})+unsafe.Sizeof(collectiveRank{})) + int64(s.sliceLanes())*int64(unsafe.Sizeof(lane{}))
		for _, host := range hosts {
			add(host, state+result*s.flows()*int64(c.Runs())/int64(len(hosts)))
		}
	}
}
