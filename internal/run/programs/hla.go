package programs

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/internal/federation/entry"
	"github.com/fedsim-rti/fedsim/internal/input/scenario"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

const (
	// mostConnections is how many an HLA federate may have open. It needs one, and another while it resumes.
	mostConnections = 16
	// endGrace is how long one gets to exit once it has been told that the run is over, and again after SIGTERM.
	endGrace = 5 * time.Second
)

// hlaPort is where one HLA federate connects, on loopback. Its program knows nothing of its entry, and is
// known by its port. Each connection goes on to the daemon as a gRPC call, with this command's credentials.
type hlaPort struct {
	role     entry.HLA
	listener net.Listener
	close    func()

	open, accepted atomic.Int64
	ended          chan struct{} // closed once the federate has reached the run's end
	end, complain  sync.Once
}

// hlaPort returns nil for any other kind of federate.
func (all entries) hlaPort(f *scenario.Federate, e *entry.Entry) *hlaPort {
	if !f.HLA {
		return nil
	}
	role := entry.HLA{Entry: e, HoldsTime: f.HoldsTime, Placed: f.At != ""}
	for _, other := range all.scenario.Federates {
		role.Overheard = role.Overheard || !all.scenario.OnNetwork(other.Name)
		if other.HLA {
			role.All = append(role.All, other.Name)
		}
		if role.Placed && other.At != "" && other != f {
			role.Across = append(role.Across, entry.Placed{Name: other.Name, HLA: other.HLA, Topics: other.Topics()})
		}
	}
	return &hlaPort{role: role, ended: make(chan struct{})}
}

func (s *supervisor) openPort(o *outsider) error {
	p := o.hla
	if p == nil {
		return nil
	}
	address, err := transport.ParseAddress(s.RTI)
	if err != nil {
		return err
	}
	daemon, err := s.Options.Dial(address)
	if err != nil {
		return err
	}
	if p.listener, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
		return errors.Join(err, daemon.Close())
	}
	p.role.Federation = s.Federation
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { p.accept(ctx, daemon, &running, s.console) })
	p.close = func() {
		_ = p.listener.Close()
		late := time.AfterFunc(exitTimeout, cancel) // until then, the daemon may learn that the program has hung up
		running.Wait()
		late.Stop()
		cancel()
		_ = daemon.Close()
	}
	return nil
}

func (s *supervisor) closePorts() {
	for _, o := range s.outsiders {
		if o.hla != nil && o.hla.close != nil {
			o.hla.close()
		}
	}
}

// variables is nil for a nil port.
func (p *hlaPort) variables() []string {
	if p == nil {
		return nil
	}
	address := p.listener.Addr().(*net.TCPAddr)
	return []string{
		scenario.HLAVariable + "=" + address.String(),
		fmt.Sprintf("%s=connect.hostname=%s,connect.port=%d,connect.protocol=tcp", scenario.ClientVariable, address.IP, address.Port),
	}
}

func (p *hlaPort) accept(ctx context.Context, daemon *grpc.ClientConn, running *sync.WaitGroup, console *console) {
	for {
		conn, err := p.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil { // as when descriptors run out
			pause(ctx)
			continue
		}
		open := p.open.Add(1)
		p.accepted.Add(1)
		running.Go(func() {
			defer p.open.Add(-1)
			defer func() { _ = conn.Close() }()
			if open > mostConnections {
				return
			}
			switch err := p.tunnel(ctx, daemon, conn, console); status.Code(err) {
			case codes.OK, codes.Canceled, codes.Unavailable: // the program resumes, or is told
			case codes.Unimplemented:
				p.complain.Do(func() {
					console.say(fmt.Sprintf("warning: the daemon is too old for HLA federates such as %q: upgrade it", p.role.Name))
				})
			default:
				p.complain.Do(func() {
					console.say(fmt.Sprintf("warning: the daemon refuses federate %q: %s", p.role.Name, status.Convert(err).Message()))
				})
			}
		})
	}
}

// tunnel returns when the daemon ends the call.
func (p *hlaPort) tunnel(ctx context.Context, daemon *grpc.ClientConn, conn net.Conn, console *console) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	late := time.AfterFunc(federate.DefaultJoinTimeout, cancel)
	stream, err := daemon.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, entry.HLAMethod, grpc.WaitForReady(true))
	if late.Stop(); err != nil {
		return err
	}
	go p.forward(conn, stream)
	for {
		var piece wrapperspb.BytesValue
		switch err := stream.RecvMsg(&piece); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case len(piece.GetValue()) == 0:
			p.end.Do(func() {
				console.say(fmt.Sprintf("federate %q asked for a time after the scenario's duration, and is disconnected: it may complain of that", p.role.Name))
				close(p.ended)
			})
		default:
			_, _ = conn.Write(piece.GetValue()) // if the program is gone, forward says so
		}
	}
}

// forward leaves it to RecvMsg to say why a call has failed.
func (p *hlaPort) forward(conn net.Conn, stream grpc.ClientStream) {
	data, _ := json.Marshal(p.role) // strings and numbers can't fail
	for buffer := make([]byte, 32<<10); stream.SendMsg(wrapperspb.Bytes(data)) == nil; {
		n, err := conn.Read(buffer)
		if err != nil {
			_ = stream.CloseSend()
			return
		}
		data = append([]byte(nil), buffer[:n]...)
	}
}

// hasEnded is false for a nil port.
func (p *hlaPort) hasEnded() bool {
	if p == nil {
		return false
	}
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// stopAfterEnd is for a program that takes no notice of a lost connection, as many don't.
func (p *program) stopAfterEnd() {
	select {
	case <-p.exited:
		return
	case <-p.hla.ended:
	}
	for _, signal := range [...]syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		select {
		case <-p.exited:
			return
		case <-time.After(endGrace):
			_ = p.cmd.Process.Signal(signal)
		}
	}
}

// awaitPorts keeps the port of an HLA federate that the user starts, until it has come and gone.
func (s *supervisor) awaitPorts(ctx context.Context) error {
	deadline := time.Now().Add(federate.DefaultJoinTimeout)
	for _, o := range s.outsiders {
		for p := o.hla; p != nil && o.command == nil && (p.accepted.Load() == 0 || p.open.Load() > 0); pause(ctx) {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			} else if p.accepted.Load() == 0 && time.Now().After(deadline) {
				return fmt.Errorf("federate %q did not connect within %v", o.name, federate.DefaultJoinTimeout)
			}
		}
	}
	return nil
}
