package notes

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/input/note"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/text"
)

// synTimeout is 0 if no SYN is sent.
func (r *Review) synTimeout() time.Duration {
	tcp := &r.network.TCP
	if tcp.NoHandshake {
		return 0
	}
	return cmp.Or(tcp.SynTimeout, max(time.Second, tcp.MinRTO))
}

func (r *Review) ackDelay() time.Duration { return cmp.Or(r.network.TCP.AckDelay, 40*time.Millisecond) }

// stalls is about the flows of one protocol whose time went mostly to timeouts, or to probes that came as late.
type stalls struct {
	example
	waited, lived float64 // seconds: what they waited, and the lifetimes of all its flows
	likeSYN       int     // those that waited as long as a lost SYN takes, in few timeouts
	probed        bool    // some of the waits were for probes
}

// fewTimeouts is too few for a short timeout to double up to a SYN's.
const fewTimeouts = 2

func (s *stalls) add(id int, flow netsim.Flow, ended netsim.FlowResult, lifetime, synTimeout time.Duration) {
	s.lived += lifetime.Seconds()
	waited := ended.TimeoutTime + ended.ProbeTime
	if ended.GaveUp || waited <= lifetime/2 {
		return
	}
	s.example.add(id, flow)
	s.waited += waited.Seconds()
	s.probed = s.probed || ended.ProbeTime > 0
	if synTimeout > 0 && ended.TimeoutTime >= synTimeout && ended.Timeouts <= fewTimeouts {
		s.likeSYN++
	}
}

// matter is false if the stalls move neither the 99th percentile of so many flows nor their mean.
func (s *stalls) matter(flows int) bool {
	return s.count > 0 && (100*s.count >= flows || 10*s.waited >= s.lived)
}

func (o *Outcome) timeouts(s *result.Summary) []string {
	st := o.stalls
	// A timeout that was needed follows a drop.
	if timeouts := s.Timeouts - o.roce.count - o.uet.count; timeouts > s.PacketsDropped {
		return []string{note.NeedlessTimeouts.Sprintf("TCP had %s, although the network dropped %s, so its timer ran out on packets that were only late: %s",
			text.Plural(timeouts, "timeout"), text.Plural(s.PacketsDropped, "packet"), o.cureForNeedless())}
	}
	if !st.matter(o.census.tcp) {
		return nil
	}
	what := "timeouts"
	if st.probed { // which no count of timeouts shows
		what += ", or for tail-loss probes that came as late"
	}
	return []string{note.Timeouts.Sprintf("%s spent most of the time waiting for %s: %s", o.flows(st.example), what, o.cureForStalls())}
}

func (o *Outcome) cureForStalls() string {
	tcp := o.network.TCP
	switch {
	case o.sample.meetsFailure():
		return "a failure may be the cause, so see the column timeouts in " + result.FlowsFile + ", and try a shorter routing.reroute_delay or tcp.min_rto"
	case slices.ContainsFunc(o.sample.flows, func(f sampledFlow) bool { return f.changing }):
		return "a link that changes may be the cause, so see the column timeouts in " + result.FlowsFile + ", and sample that link with outputs.series"
	case o.stalls.likeSYN > 0 && o.synTimeout() > tcp.MinRTO:
		return fmt.Sprintf("a lost SYN costs %s whatever tcp.min_rto is, so lower tcp.syn_timeout, or set tcp.handshake to false", seconds(o.synTimeout()))
	}
	cures := []string{"lower tcp.min_rto"}
	if !slices.ContainsFunc(o.sample.flows, func(f sampledFlow) bool { return f.lossy }) {
		cures = append(cures, "lengthen the queues")
	}
	if !tcp.TailLossProbe {
		cures = append(cures, "turn on tcp.rack and tcp.tail_loss_probe")
	}
	return fmt.Sprintf("each lasts at least %s, so %s", seconds(tcp.MinRTO), strings.Join(cures, ", or "))
}

func (r *Review) cureForNeedless() string {
	tcp, syn := r.network.TCP, r.synTimeout()
	switch {
	case syn > 0 && slices.ContainsFunc(r.sample.flows, func(f sampledFlow) bool { return f.roundTrip >= syn }):
		return "raise tcp.syn_timeout above the round trip"
	case tcp.DelayedAck && tcp.MinRTO <= r.ackDelay():
		return fmt.Sprintf("set tcp.ack_delay, now %s, below tcp.min_rto", seconds(r.ackDelay()))
	case !tcp.LinuxRTO:
		return "set tcp.rto to linux, or raise tcp.min_rto"
	}
	return "raise tcp.min_rto"
}

// delayedAcks finds the sampled flows that took a delayed acknowledgement's time, and needed under half of it.
func (o *Outcome) delayedAcks() []string {
	tcp, delay := o.network.TCP, o.ackDelay()
	if !tcp.DelayedAck || tcp.QuickAck {
		return nil
	}
	waited := 0
	for i, ended := range o.sampled {
		f := &o.sample.flows[i]
		took := ended.End - f.Start - ended.TimeoutTime - ended.ProbeTime
		if f.Protocol == netsim.ProtocolTCP && ended.Done && !f.changing && took >= delay && took < 2*delay && f.idleTime(tcp) < delay/2 {
			waited++
		}
	}
	if waited == 0 {
		return nil
	}
	return []string{note.DelayedAck.Sprintf("%s probably spent most of the time waiting %s for a delayed acknowledgement: "+
		"set tcp.quick_ack to true", o.ofSample(waited), seconds(delay))}
}

// idleTime is about what the handshake, slow start and the line rate allow.
func (f *sampledFlow) idleTime(tcp netsim.TCP) time.Duration {
	rounds := 2 + bits.Len64(uint64(f.Size/int64(tcp.MSS)/int64(tcp.InitialWindow)))
	return time.Duration(rounds)*f.roundTrip + sendingTime(f.Size, f.bandwidth)
}
