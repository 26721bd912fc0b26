// Package recorder is rank 0's store of what the outside federates report, and of the messages that they get.
//
// It appends what the daemon sends to a temporary file, its log, so that a checkpoint is a start of
// that file. Only at the end of the run is the log sorted.
package recorder

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/output/checkpoint"
	"github.com/fedsim-rti/fedsim/internal/output/result/spool"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	// maxHeldFigures is how many wait in memory, where a later report replaces an earlier one.
	maxHeldFigures = 1 << 14
	// maxMarks is how many checkpoints may be asked for before the first of them is written.
	maxMarks = 1 << 12
)

// Recorder may be used from several goroutines. A nil one has nothing.
type Recorder struct {
	// SpeaksHLA, if not nil, reports whether a federate does.
	SpeaksHLA func(name string) bool

	terms *pb.Recording

	mu      sync.Mutex
	log     *os.File // of Records, each after its length; nil until there is one
	size    int64
	encoded []byte
	figures map[string]*pb.Figure // that are not in the log yet
	marks   []mark
}

// mark is how much of the log a checkpoint covers.
type mark struct {
	checkpoint uint64
	size       int64
}

// New returns the recorder of a rank that joins with these terms.
func New(terms *pb.Recording) *Recorder {
	return &Recorder{terms: terms, figures: map[string]*pb.Figure{}}
}

func figureKey(f *pb.Figure) string { return f.GetFederate() + "/" + f.GetName() }

// Take is the rank's [federate.Config.TakeRecords].
func (r *Recorder) Take(records *pb.Records) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, f := range records.GetFigures() {
		r.figures[figureKey(f)] = f
	}
	number := records.GetCheckpoint()
	if err := r.append(&pb.Records{Deliveries: records.GetDeliveries(), Owners: records.GetOwners()}); err != nil {
		return err
	}
	if number == 0 && len(r.figures) < maxHeldFigures {
		return nil
	}
	err := r.append(&pb.Records{Figures: slices.Collect(maps.Values(r.figures))})
	clear(r.figures)
	if number > 0 {
		r.marks = append(r.marks[max(len(r.marks)-maxMarks, 0):], mark{number, r.size})
	}
	return err
}

func (r *Recorder) append(records *pb.Records) (err error) {
	if r.encoded, err = (proto.MarshalOptions{}).MarshalAppend(r.encoded[:0], records); err != nil || len(r.encoded) == 0 {
		return err
	}
	_, err = r.write(r.encoded)
	return err
}

// write adds an entry to the log, and returns where its data starts.
func (r *Recorder) write(data []byte) (start int64, err error) {
	if r.log == nil {
		r.log, err = spool.Temporary("")
	}
	head := binary.LittleEndian.AppendUint32(nil, uint32(len(data)))
	for _, part := range [][]byte{head, data} {
		if err == nil {
			start = r.size
			_, err = r.log.WriteAt(part, start)
			r.size += int64(len(part))
		}
	}
	return start, spool.Explain(err, "")
}

// each lends visit the entries in the log's first bytes. Others may be added meanwhile.
func each(log *os.File, size int64, visit func(entry []byte) error) error {
	in := bufio.NewReader(io.NewSectionReader(log, 0, size))
	var entry []byte
	for size > 0 {
		var length uint32
		err := binary.Read(in, binary.LittleEndian, &length)
		if entry = slices.Grow(entry[:0], int(length))[:length]; err == nil {
			_, err = io.ReadFull(in, entry)
		}
		if err != nil {
			return unreadable(err)
		}
		if err := visit(entry); err != nil {
			return err
		}
		size -= int64(binary.Size(length)) + int64(length)
	}
	return nil
}

func unreadable(err error) error {
	return fmt.Errorf("can't read the recording back from its temporary file: %w", err)
}

// Save writes what came before the cut of the checkpoint with this number.
func (r *Recorder) Save(w io.Writer, number uint64) error {
	if r == nil {
		return nil
	}
	r.mu.Lock()
	log, size := r.log, r.size // a daemon that marks no checkpoints sends nothing else either
	i := slices.IndexFunc(r.marks, func(m mark) bool { return m.checkpoint == number })
	forgotten := i < 0 && len(r.marks) > 0
	if i >= 0 {
		size, r.marks = r.marks[i].size, r.marks[i+1:]
	}
	r.mu.Unlock()
	if forgotten {
		return fmt.Errorf("more than %d checkpoints were asked for before one was written: ask less often", maxMarks)
	}
	return each(log, size, func(entry []byte) error { return checkpoint.Record{Kind: checkpoint.Recording, Data: entry}.Write(w) })
}

// Restore takes a record that Save wrote.
func (r *Recorder) Restore(data []byte) error {
	if r == nil || proto.Unmarshal(data, &pb.Records{}) != nil {
		return errors.New("it has a recording that is damaged, or for which this run has no place")
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	_, err := r.write(data)
	return err
}

// Close frees the log.
func (r *Recorder) Close() {
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.log != nil {
		_ = r.log.Close() // nothing in it is wanted any more
	}
}
