package federate

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/endpoint"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// verdictTimeout is how long a broken link waits for the daemon to say who was lost. The peer may
// only have stopped because of someone else, or have resigned.
const verdictTimeout = 3 * time.Second

var errNoEndpoint = errors.New("the RTI daemon spoke to the endpoint of a federate that has none")

// direct runs the federate's endpoint in this process. Envelopes are handled on the goroutines
// that read them, so time management goes on while the federate computes. The federate reads
// shared memory itself, as long as it keeps coming back.
type direct struct {
	federate *Federate
	mesh     *transport.Mesh

	mu       sync.Mutex
	endpoint *endpoint.Endpoint
	ready    chan struct{} // the federate waits on this for the endpoint to take a step
	cutting  bool
	lent     bool // since copied was last asked, a message has been queued with its sender's own bytes
	reporter reporter
}

func (d *direct) connect(ctx context.Context) error {
	f := d.federate
	defer context.AfterFunc(ctx, func() { f.giveUp(context.Cause(ctx)) })()
	f.tasks.Go(d.tick)
	err := d.mesh.AwaitLinks(f.life)
	if err == nil {
		err = f.Err()
	}
	if err != nil {
		f.Abort(err)
	}
	return err
}

func (d *direct) tick() {
	ticker := time.NewTicker(endpoint.TickEvery)
	defer ticker.Stop()
	for {
		select {
		case <-d.federate.Done():
			return
		case <-ticker.C:
			d.mesh.Audit()
			d.mu.Lock()
			d.emit(d.endpoint.Tick())
			d.report()
			ticker.Reset(endpoint.TickEvery) // or a late tick would have the next on its heels
			d.mu.Unlock()
		}
	}
}

// control takes the daemon's orders in a cut, and what peers say of their links.
func (d *direct) control(control *pb.Control) error {
	if d == nil {
		return errNoEndpoint
	}
	defer d.mesh.Stir()
	if detour := control.GetDetour(); detour != nil {
		d.mesh.Told(detour)
		return nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.cutting = control.GetFreeze() != nil; d.cutting {
		d.emit(d.endpoint.Freeze(control.GetFreeze()))
		return nil
	}
	wire := control.GetThaw().GetRoster()
	roster, err := endpoint.NewRoster(wire)
	if err != nil {
		return err
	}
	output, err := d.endpoint.Thaw(roster, control.GetThaw().GetObjects())
	if err = d.blame(err); err != nil {
		return err
	}
	d.reporter.federates = len(wire.GetMembers())
	self := slices.IndexFunc(wire.GetMembers(), func(m *pb.Member) bool { return m.GetName() == d.federate.Name() })
	if d.federate.config.Network == "tcp" {
		for _, member := range wire.GetMembers() {
			member.LocalAddress = ""
		}
	}
	d.mesh.Plan(wire, wire.GetMembers()[self].GetId(), d.endpoint.Peers())
	d.emit(output)
	return nil
}

// step applies a step once the endpoint is ready, and then waits until the links have room for more.
// Aside says that another goroutine waits for a grant, and so has the mesh to attend to.
func (d *direct) step(ctx context.Context, step *pb.Step, aside bool) error {
	if aside {
		defer d.mesh.Stir()
	} else {
		d.mesh.Poll() // a promise that came while it computed may spare it blocking, and its peers a null
	}
	d.mu.Lock()
	for !d.endpoint.Ready() {
		ready := make(chan struct{})
		d.ready = ready
		d.mu.Unlock()
		if !aside {
			d.mesh.Rest()
		}
		select {
		case <-ready:
		case <-d.federate.Done():
			return d.federate.Err()
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		d.mu.Lock()
	}
	output, err := d.endpoint.Step(step)
	if err == nil {
		d.reportTopics(step)
	}
	filled := d.emit(output)
	d.mu.Unlock()
	if len(filled) > 0 && output.Grant != nil && len(step.GetSends()) > 0 {
		// It won't wait, and the links' writers are behind it on this thread. The peers would stand still meanwhile.
		runtime.Gosched()
	}
	for _, queue := range filled {
		if err == nil {
			err = queue.AwaitRoom(ctx)
		}
	}
	return err
}

// topUp adds to a grant that has been held back what has come for it meanwhile.
func (d *direct) topUp(grant *pb.Grant) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.emit(d.endpoint.TopUp(grant))
}

// copied reports whether every message since the last call has been copied into shared memory.
func (d *direct) copied() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	lent := d.lent
	d.lent = false
	return !lent
}

// spin waits briefly for a grant that needs only the peers. Any other takes a cut, which is slow.
func (d *direct) spin(kind pb.AdvanceKind) (answered bool) {
	if kind == pb.AdvanceKind_ADVANCE_KIND_QUERY || kind == pb.AdvanceKind_ADVANCE_KIND_RETIME {
		d.mesh.Rest()
		return false
	}
	return d.mesh.Spin(d.federate.answered)
}

func (d *direct) park() (unpark func()) {
	d.mesh.Rest()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.emit(d.endpoint.Park())
	return d.unpark
}

func (d *direct) unpark() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.endpoint.Unpark()
}

// emit carries out what the endpoint asks for, and returns the queues of the links that it used.
func (d *direct) emit(output endpoint.Output) (filled []*transport.Queue[endpoint.Envelope]) {
	f := d.federate
	d.reporter.busy.Set(d.endpoint.Busy())
	for i := range output.Send {
		envelope := &output.Send[i]
		linked, queue, err := d.mesh.Put(envelope)
		d.lent = d.lent || len(envelope.Messages) > 0 && (!linked || queue != nil)
		switch {
		case !linked:
			f.request(&pb.SessionRequest{Request: &pb.SessionRequest_Envelope{Envelope: transport.Encode(*envelope)}}, envelope.Weight())
		case err != nil:
			f.giveUp(fmt.Errorf("a peer of federate %q does not read its link: %w", f.Name(), err))
		case queue != nil:
			filled = append(filled, queue)
		}
	}
	if output.Snapshot != nil {
		if err := f.queueSnapshot(output.Snapshot); err != nil {
			f.giveUp(err)
		}
	}
	if output.Grant != nil {
		f.reply(&pb.SessionResponse{Response: &pb.SessionResponse_Grant{Grant: output.Grant}})
	}
	if output.Failure != nil {
		f.giveUp(output.Failure)
	}
	if output.WantCut {
		d.tell(&pb.Control{Control: &pb.Control_WantCut{WantCut: &pb.WantCut{}}})
	}
	if output.Frozen != nil {
		d.tell(&pb.Control{Control: &pb.Control_Frozen{Frozen: output.Frozen}})
	}
	if d.ready != nil && d.endpoint.Ready() {
		close(d.ready)
		d.ready = nil
	}
	return filled
}

func (d *direct) tell(control *pb.Control) {
	d.federate.request(&pb.SessionRequest{Request: &pb.SessionRequest_Control{Control: control}}, 0)
}

// blame has the daemon give up the senders of bad envelopes. It returns any other error.
func (d *direct) blame(err error) error {
	var breach *endpoint.Breach
	if !errors.As(err, &breach) {
		return err
	}
	d.tell(&pb.Control{Control: &pb.Control_Blame{Blame: &pb.Blame{Members: breach.Senders, Reason: breach.Error()}}})
	return nil
}

// relayed takes an envelope that came through the daemon.
func (d *direct) relayed(wire *pb.Envelope) error {
	if d == nil {
		return errNoEndpoint
	}
	envelope, err := transport.Decode(wire)
	if err == nil {
		d.mesh.Relayed(envelope)
	}
	return err
}

// Receive implements transport.Receiver.
func (d *direct) Receive(envelopes []endpoint.Envelope) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, envelope := range envelopes {
		if d.federate.Err() != nil {
			return
		}
		output, err := d.endpoint.Receive(envelope)
		if err = d.blame(err); err != nil {
			d.federate.giveUp(err)
		}
		d.emit(output)
	}
}

// Broken implements transport.Receiver. A cut that is under way may be about to drop the peer, so
// it is given longer; but not for ever, since the broken link may be what holds the cut up.
func (d *direct) Broken(peer string, err error, dropped <-chan struct{}) {
	timeout := time.NewTicker(verdictTimeout)
	defer timeout.Stop()
	for patience, cutting := 10, true; patience > 0 && cutting; patience-- {
		select {
		case <-d.federate.Done():
			return
		case <-dropped:
			return
		case <-timeout.C:
		}
		d.mu.Lock()
		cutting = d.cutting
		d.mu.Unlock()
	}
	d.federate.giveUp(pb.Errorf(pb.ErrorCode_ERROR_CODE_FEDERATION_FAILED,
		"the link from federate %q to %q failed: %v", d.federate.Name(), peer, err))
}
