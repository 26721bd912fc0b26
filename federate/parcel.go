package federate

import (
	"context"
	"fmt"
	"slices"
	"sync"

	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	parcelPiece = 1 << 20
	// parcelOverhead makes empty parcels count too.
	parcelOverhead = 512
	// maxParcelBytes is the most that may wait to be collected.
	maxParcelBytes int64 = 4 << 30
)

// Parcel is bulk data from another federate, outside simulated time.
type Parcel struct {
	From string
	Data []byte
}

// Post sends bulk data, such as results, to any federate, through the daemon.
// The data must not be changed afterwards. If the receiver has left, it is dropped.
func (f *Federate) Post(ctx context.Context, to string, data []byte) error {
	if !slices.Contains(f.joined.GetFederates(), to) {
		return pb.Errorf(pb.ErrorCode_ERROR_CODE_NO_CHANNEL, "federate %q sent a parcel to %q, who was not in the federation when it joined", f.Name(), to)
	}
	for more := true; more; {
		piece := data[:min(len(data), parcelPiece)]
		data = data[len(piece):]
		more = len(data) > 0
		f.request(&pb.SessionRequest{Request: &pb.SessionRequest_Parcel{Parcel: &pb.Parcel{Peer: to, Data: piece, More: more}}}, len(piece))
		if err := f.requests.AwaitRoom(ctx); err != nil {
			return err
		}
	}
	return f.Err()
}

// Collect waits for the next whole parcel.
func (f *Federate) Collect(ctx context.Context) (Parcel, error) {
	for {
		if parcel, ok := f.parcels.take(); ok {
			return parcel, nil
		}
		f.poller.recall()
		select {
		case <-f.parcels.arrived:
		case <-f.Done():
			return Parcel{}, f.Err()
		case <-ctx.Done():
			return Parcel{}, context.Cause(ctx)
		}
	}
}

// parcels puts pieces back together.
type parcels struct {
	mu      sync.Mutex
	partial map[string][]byte
	whole   []Parcel
	bytes   int64
	arrived chan struct{}
}

func (p *parcels) add(piece *pb.Parcel) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	from := piece.GetPeer()
	if !piece.GetMore() {
		p.bytes += parcelOverhead
	}
	if p.bytes += int64(len(piece.GetData())); p.bytes > maxParcelBytes {
		return fmt.Errorf("with the one from %q, more than %d GiB of parcels wait to be collected", from, maxParcelBytes>>30)
	}
	p.partial[from] = append(p.partial[from], piece.GetData()...)
	if piece.GetMore() {
		return nil
	}
	p.whole = append(p.whole, Parcel{From: from, Data: p.partial[from]})
	delete(p.partial, from)
	select {
	case p.arrived <- struct{}{}:
	default:
	}
	return nil
}

func (p *parcels) take() (Parcel, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.whole) == 0 {
		return Parcel{}, false
	}
	parcel := p.whole[0]
	p.whole = slices.Delete(p.whole, 0, 1)
	p.bytes -= int64(len(parcel.Data)) + parcelOverhead
	return parcel, true
}
