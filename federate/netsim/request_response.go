package netsim

import (
	"errors"
	"fmt"
	"time"

	"github.com/fedsim-rti/fedsim/internal/extension"
)

// The built-in application uses only what a user's own can.
func init() {
	spec := applicationSpec("request-response", newRequester)
	spec.BuiltIn = true
	extension.Register(spec)
}

type requestParameters struct {
	RequestSize   int64         `default:"100B" unit:"bytes" min:"1" max:"1GB" doc:"The size of each request."`
	ResponseSize  int64         `default:"1kB" unit:"bytes" min:"1" max:"1GB" doc:"The size of each response, or their mean."`
	ResponseSizes string        `choices:"fixed,exponential" doc:"Whether each response has that size, or a random one."`
	FanOut        int           `default:"1" min:"1" max:"10000" doc:"How many different peers each request goes to. It is done when all have responded."`
	Think         time.Duration `default:"10ms" max:"24h" doc:"How long a client waits before each request, or the mean of that."`
	ThinkTimes    string        `choices:"exponential,fixed" doc:"Whether that wait is random, or exact."`
	Loop          string        `choices:"closed,open" doc:"Whether a client begins to think when its last request is done, or as soon as that is sent."`
	Service       time.Duration `default:"0s" max:"24h" doc:"How long a server works on a request, or the mean of that. It works on one at a time, in order."`
	ServiceTimes  string        `choices:"fixed,exponential" doc:"Whether that time is exact, or random."`
	Requests      int64         `default:"0" doc:"How many requests each client makes. With 0 it goes on until the run ends."`
	Timeout       time.Duration `default:"10s" min:"1ns" max:"1000h" doc:"How long a client waits for all responses before it takes a request as failed."`
}

// Validate implements what the registry asks of parameters.
func (p requestParameters) Validate() error {
	if p.Loop == "open" && p.Think == 0 {
		return errors.New("in an open loop with no time to think, a client would make all its requests at once: set think, or make the loop closed")
	}
	return nil
}

// CheckPlacement lets a scenario be refused before it runs. Others is the fewest peers that a host has beside itself.
func (p requestParameters) CheckPlacement(others int, protocol Protocol) error {
	switch {
	case p.FanOut > others:
		return fmt.Errorf("fan_out is %d, and a host can pick from only %d: lower it, or change hosts or peers", p.FanOut, others)
	case protocol == ProtocolUDP && (max(p.RequestSize, p.ResponseSize) > MaxDatagramSize || p.ResponseSizes != "fixed"):
		return fmt.Errorf("over UDP each request and response is one datagram: give them fixed sizes of at most %d bytes, or change the protocol", MaxDatagramSize)
	}
	return nil
}

// Ends reports whether the application stops by itself.
func (p requestParameters) Ends() bool { return p.Requests > 0 }

// maxRequests is how many a client can have in progress. One more fails at once.
const maxRequests = 256

// requester is both client and server. Any peer serves, and each host at which it starts also makes requests.
type requester struct {
	requestSize, responseSize int64
	think, service, timeout   time.Duration
	fanOut                    int
	open                      bool

	randomSizes, randomThink, randomServe bool

	left      int64         // requests to make; below 0 there is no end
	busyUntil time.Duration // as a server
	watching  bool          // a timer for timeouts is pending

	next        uint8 // the slot to try next
	starts      [maxRequests]time.Duration
	awaited     [maxRequests]uint16 // responses; 0 in a free slot
	generations [maxRequests]uint16
}

// A tag has one of these in its lowest byte, then a request's slot, that slot's generation, and in a server's timer the client.
const (
	tagRequest = iota
	tagResponse
	tagThink
	tagTimeout

	slotShift, generationShift, clientShift = 8, 16, 32
)

// The names of its figures.
const (
	figureRequests   = "requests"
	figureFailed     = "requests_failed"
	figureInProgress = "requests_in_progress"
	figureLatency    = "latency_s"
)

func newRequester(p requestParameters) requester {
	r := requester{
		requestSize: p.RequestSize, responseSize: p.ResponseSize, think: p.Think, service: p.Service, timeout: p.Timeout,
		randomSizes: p.ResponseSizes == "exponential", randomThink: p.ThinkTimes == "exponential", randomServe: p.ServiceTimes == "exponential",
		open: p.Loop == "open", fanOut: p.FanOut, left: p.Requests,
	}
	if p.Requests == 0 {
		r.left = -1
	}
	return r
}

func drawTime(h *Host, mean time.Duration, random bool) time.Duration {
	if random {
		return h.Random().Exponential(mean)
	}
	return mean
}

func (r *requester) Start(h *Host) {
	for _, name := range []string{figureRequests, figureFailed, figureInProgress} {
		h.Count(name, 0)
	}
	r.thinkAgain(h)
}

func (r *requester) thinkAgain(h *Host) {
	if r.left != 0 {
		r.left--
		h.After(drawTime(h, r.think, r.randomThink), tagThink)
	}
}

func (r *requester) Timer(h *Host, tag uint64) {
	switch uint8(tag) {
	case tagThink:
		if r.request(h); r.open {
			r.thinkAgain(h)
		}
	case tagTimeout:
		r.expire(h)
	default:
		r.respond(h, int(tag>>clientShift), uint32(tag))
	}
}

func (r *requester) request(h *Host) {
	h.Count(figureRequests, 1)
	for tried := 0; r.awaited[r.next] > 0; tried++ {
		if r.next++; tried == maxRequests {
			h.Count(figureFailed, 1)
			return
		}
	}
	slot := r.next
	r.next++
	r.starts[slot], r.awaited[slot], r.generations[slot] = h.Now(), uint16(r.fanOut), r.generations[slot]+1
	if h.Count(figureInProgress, 1); !r.watching {
		r.watching = true
		h.After(r.timeout, tagTimeout)
	}
	r.eachServer(h, func(server int) {
		h.Send(Message{Peer: server, Size: r.requestSize, Tag: tagRequest | uint64(slot)<<slotShift | uint64(r.generations[slot])<<generationShift})
	})
}

// eachServer draws different peers other than the host itself. It shuffles their start, and notes only the places that it has changed.
func (r *requester) eachServer(h *Host, visit func(server int)) {
	others, moved := h.Peers(), map[int]int{}
	if h.Self() < others {
		others--
	}
	at := func(place int) int {
		if other, changed := moved[place]; changed {
			return other
		}
		return place
	}
	for i := range r.fanOut {
		place := i + int(h.Random().Below(uint64(others-i)))
		server := at(place)
		if moved[place] = at(i); server >= h.Self() {
			server++
		}
		visit(server)
	}
}

func (r *requester) Receive(h *Host, m Message) {
	switch slot, current := r.slotOf(m.Tag); {
	case uint8(m.Tag) == tagResponse && current && r.awaited[slot] > 1:
		r.awaited[slot]--
	case uint8(m.Tag) == tagResponse && current:
		h.Measure(figureLatency, (h.Now() - r.starts[slot]).Seconds())
		r.end(h, slot)
	case uint8(m.Tag) == tagResponse:
	case r.service == 0:
		r.respond(h, m.Peer, uint32(m.Tag))
	default:
		r.busyUntil = min(max(r.busyUntil, h.Now())+drawTime(h, r.service, r.randomServe), horizon)
		h.After(r.busyUntil-h.Now(), m.Tag|uint64(m.Peer)<<clientShift)
	}
}

// slotOf also reports whether the tag's request is still in progress.
func (r *requester) slotOf(tag uint64) (slot uint8, current bool) {
	slot = uint8(tag >> slotShift)
	return slot, r.awaited[slot] > 0 && r.generations[slot] == uint16(tag>>generationShift)
}

func (r *requester) respond(h *Host, client int, request uint32) {
	size := r.responseSize
	if r.randomSizes {
		size = 1 + int64(h.Random().Exponential(time.Duration(size)))
	}
	h.Send(Message{Peer: client, Size: size, Tag: uint64(request) | tagResponse})
}

func (r *requester) Finished(h *Host, m Message, acknowledged bool) {
	if slot, current := r.slotOf(m.Tag); !acknowledged && uint8(m.Tag) == tagRequest && current {
		h.Count(figureFailed, 1)
		r.end(h, slot)
	}
}

func (r *requester) end(h *Host, slot uint8) {
	r.awaited[slot] = 0
	if h.Count(figureInProgress, -1); !r.open {
		r.thinkAgain(h)
	}
}

// expire fails the requests that are overdue. One timer serves them all, since timers can't be cancelled.
func (r *requester) expire(h *Host) {
	r.watching = false
	oldest := h.Now()
	for slot, start := range &r.starts {
		if r.awaited[slot] > 0 && h.Now()-start >= r.timeout {
			h.Count(figureFailed, 1)
			r.end(h, uint8(slot))
		} else if r.awaited[slot] > 0 {
			r.watching, oldest = true, min(oldest, start)
		}
	}
	if r.watching {
		h.After(oldest+r.timeout-h.Now(), tagTimeout)
	}
}
