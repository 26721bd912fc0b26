package run

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"io"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// streamVersion is raised when the records between ranks change. Ranks compare it on joining.
const streamVersion = 4

const mostSnapshots = 1024

// pieceBytes is about the most that one record should hold.
const pieceBytes = 1 << 20

// registerRecords makes the types of its arguments known to every stream.
func registerRecords(records ...any) {
	for _, record := range records {
		gob.Register(record)
	}
}

// piece is some bytes of a [streams.writer]. An empty one is their end.
type piece struct{ Data []byte }

func init() { registerRecords(piece{}) }

// streams carry typed records between one rank and the others, in order and outside simulated
// time. Each record is a parcel. The receiver asks for it with an empty parcel, so it never holds
// more than one, however many ranks have something to send.
type streams struct {
	fed   *federate.Federate
	peers map[string]*peer // the ranks, by name
	// snapshots has those that each outside federate has posted, oldest first. One that asks for checkpoints
	// in quick succession may be several ahead of the rank.
	snapshots map[string][]postedSnapshot
}

// peer is what has come from a rank, and has not been taken yet.
type peer struct {
	asking bool
	record []byte
}

type postedSnapshot struct {
	number uint64
	data   []byte
}

func newStreams(fed *federate.Federate, ranks []string) *streams {
	s := &streams{fed: fed, peers: map[string]*peer{}, snapshots: map[string][]postedSnapshot{}}
	for _, name := range ranks {
		s.peers[name] = &peer{}
	}
	return s
}

// await sorts the parcels that arrive until ready says so. It drops any that are not meant for a rank.
func (s *streams) await(ctx context.Context, ready func() bool) error {
	for !ready() {
		parcel, err := s.fed.Collect(ctx)
		if err != nil {
			return err
		}
		var snapshot pb.Snapshot
		switch p := s.peers[parcel.From]; {
		case p != nil && len(parcel.Data) == 0:
			p.asking = true
		case p != nil:
			p.record = parcel.Data
		case proto.Unmarshal(parcel.Data, &snapshot) == nil && snapshot.GetKeeper() == s.fed.Name():
			if len(s.snapshots[parcel.From]) == mostSnapshots {
				return fmt.Errorf("federate %q is %d checkpoints ahead of those on disk: ask for fewer", parcel.From, mostSnapshots)
			}
			s.snapshots[parcel.From] = append(s.snapshots[parcel.From], postedSnapshot{snapshot.GetNumber(), parcel.Data})
		}
	}
	return nil
}

// send returns once the rank has asked for the record. The caller may then change it.
func (s *streams) send(ctx context.Context, to int, record any) error {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(&record); err != nil {
		return err
	}
	p := s.peers[RankName(to)]
	if err := s.await(ctx, func() bool { return p.asking }); err != nil {
		return err
	}
	p.asking = false
	return s.fed.Post(ctx, RankName(to), data.Bytes())
}

// broadcast is rank 0's send to all the others.
func (s *streams) broadcast(ctx context.Context, record any) (err error) {
	for to := 1; to < len(s.peers) && err == nil; to++ {
		err = s.send(ctx, to, record)
	}
	return err
}

func (s *streams) receive(ctx context.Context, from int) (record any, err error) {
	if err := s.fed.Post(ctx, RankName(from), nil); err != nil {
		return nil, err
	}
	p := s.peers[RankName(from)]
	if err := s.await(ctx, func() bool { return p.record != nil }); err != nil {
		return nil, err
	}
	data := p.record
	p.record = nil
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&record); err != nil {
		return nil, unusable(from, err)
	}
	return record, nil
}

// expect receives a record that must be a T.
func expect[T any](ctx context.Context, s *streams, from int) (T, error) {
	record, err := s.receive(ctx, from)
	typed, ok := record.(T)
	if err == nil && !ok {
		err = unusable(from, unexpected(record))
	}
	return typed, err
}

func unexpected(record any) error { return fmt.Errorf("a record of type %T is out of place", record) }

func unusable(from int, err error) error {
	return fmt.Errorf("can't take in what federate %q sent: %w", RankName(from), err)
}

// snapshot waits for what an outside federate saves for the checkpoint with this number.
func (s *streams) snapshot(ctx context.Context, from string, number uint64) ([]byte, error) {
	err := s.await(ctx, func() bool {
		s.snapshots[from] = slices.DeleteFunc(s.snapshots[from], func(p postedSnapshot) bool { return p.number < number })
		return len(s.snapshots[from]) > 0 && s.snapshots[from][0].number == number
	})
	if err != nil {
		return nil, err
	}
	data := s.snapshots[from][0].data
	s.snapshots[from] = slices.Delete(s.snapshots[from], 0, 1)
	return data, nil
}

// writer sends any number of bytes, as pieces. Close it, so that the reader ends.
func (s *streams) writer(ctx context.Context, to int) pieceWriter {
	return func(data []byte) error { return s.send(ctx, to, piece{data}) }
}

type pieceWriter func(data []byte) error

func (send pieceWriter) Write(data []byte) (int, error) {
	for some := range slices.Chunk(data, pieceBytes) {
		if err := send(some); err != nil {
			return 0, err
		}
	}
	return len(data), nil
}

func (send pieceWriter) Close() error { return send(nil) }

// reader is the other end of a writer.
func (s *streams) reader(ctx context.Context, from int) io.Reader {
	return &pieceReader{next: func() (piece, error) { return expect[piece](ctx, s, from) }}
}

type pieceReader struct {
	next func() (piece, error)
	rest []byte
	err  error
}

func (r *pieceReader) Read(into []byte) (int, error) {
	if len(r.rest) == 0 && r.err == nil {
		var p piece
		if p, r.err = r.next(); r.err == nil && len(p.Data) == 0 {
			r.err = io.EOF
		}
		r.rest = p.Data
	}
	n := copy(into, r.rest)
	r.rest = r.rest[n:]
	return n, r.err
}
