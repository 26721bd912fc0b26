package netsim

import (
	"reflect"
	"unsafe"

	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// Footprint is about how many bytes each of so many clusters takes once [Build] has set it up, first
// events included. Packets in flight, and what TCP remembers of them, come on top during the run.
// The configuration and clusterOf must be ones that Build accepts.
func Footprint(cfg *Config, clusterOf []uint32, clusters int) []int64 {
	bytes := make([]int64, clusters)
	add := func(node uint32, size int64) {
		if clusterOf == nil {
			bytes[0] += size
		} else {
			bytes[clusterOf[node]] += size
		}
	}
	for id := range uint32(cfg.Nodes) {
		add(id, int64(unsafe.Sizeof(node{}))+simformat.EntitySize+simformat.StreamSize)
	}
	for i := range cfg.Links {
		arc := int64(unsafe.Sizeof(link{})) + 8 // with its count of bytes accepted
		fabric := cfg.Switches.InUse() || len(cfg.Changes) > 0 || cfg.Routing.Balance == BalanceRegistered
		if fabric {
			arc += cfg.Switches.portBytes()
		}
		if cfg.policyOf(i).holds() {
			arc += int64(unsafe.Sizeof(heldQueue{})) * int64(max(len(cfg.Switches.Classes), 1))
		}
		if cfg.Observe.LinkTotals || !cfg.policyOf(i).plain() || fabric {
			arc += int64(unsafe.Sizeof(linkDetail{}))
		}
		add(cfg.Links[i].From, arc)
		add(cfg.Links[i].To, arc)
	}
	if cfg.Flows != nil {
		sending, receiving := cfg.endBytes()
		for f := range cfg.Flows {
			if f.Protocol.RDMA() {
				add(f.From, int64(unsafe.Sizeof(plannedFlow{})))
				continue
			}
			add(f.From, sending[f.Protocol]+simformat.EventSize)
			add(f.To, receiving[f.Protocol])
		}
	}
	cfg.weighWorkloads(add)
	cfg.weighApplications(add)
	return bytes
}

func (cfg *Config) endBytes() (sending, receiving [2]int64) { return cfg.endBytesOf(cfg.tcpVariants()) }

// endBytesOf is the state of each end of a flow, by protocol. It weighs a cluster that has just that
// end, so that no table of any kind of TCP can be forgotten.
func (cfg *Config) endBytesOf(variants tcpVariants) (sending, receiving [2]int64) {
	weigh := func(counts endCounts) (bytes int64) {
		d := &draft{clusterState: &clusterState{tcp: variants[0].TCP, variants: variants, ends: make([]uint32, 1)}}
		d.makeEnds(counts, cfg.Jitter)
		d.variants = nil // which all flows share
		for _, field := range reflect.ValueOf(d.clusterState).Elem().Fields() {
			if field.Kind() == reflect.Slice {
				bytes += int64(field.Len()) * int64(field.Type().Elem().Size())
			}
		}
		return bytes
	}
	for protocol := range sending {
		var one [2]uint32
		one[protocol] = 1
		sending[protocol], receiving[protocol] = weigh(endCounts{sending: one}), weigh(endCounts{receiving: one})
	}
	return sending, receiving
}
