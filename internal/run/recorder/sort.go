package recorder

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"io"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/output/result/spool"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// sortMemory is what the rows may take before they go to disk.
const sortMemory = 8 << 20

// The files of the spool.
const (
	timestamped = iota
	receiveOrder
)

// Sorted is a recording at the end of its run.
type Sorted struct {
	recorder *Recorder
	rows     *spool.Spool
	owners   map[string]string
	record   []byte
}

// Sort fills in the summary's figures, and puts the deliveries of a run that lasted until end in order.
// Close the result when it has been written.
func (r *Recorder) Sort(ctx context.Context, end time.Duration, summary *result.Summary) (*Sorted, error) {
	r.mu.Lock()
	log, size, latest := r.log, r.size, slices.Collect(maps.Values(r.figures))
	r.mu.Unlock()
	s := &Sorted{recorder: r, rows: spool.New(sortMemory), owners: map[string]string{}}
	s.rows.Compare = compareRows
	summary.Figures, summary.FigureUnits = map[string]result.Figure{}, map[string]string{}
	err := each(log, size, func(entry []byte) error {
		records := &pb.Records{}
		if err := proto.Unmarshal(entry, records); err != nil {
			return unreadable(err)
		}
		addFigures(summary, records.GetFigures())
		maps.Copy(s.owners, records.GetOwners())
		for _, d := range r.readable(records.GetDeliveries()) {
			if err := s.add(d, end); err != nil {
				return err
			}
		}
		return context.Cause(ctx)
	})
	if err != nil {
		s.Close()
		return nil, err
	}
	addFigures(summary, latest)
	return s, nil
}

func addFigures(summary *result.Summary, figures []*pb.Figure) {
	for _, f := range figures {
		key := figureKey(f)
		if summary.Figures[key], summary.FigureUnits[key] = result.Figure(f.GetValue()), f.GetUnit(); f.GetUnit() == "" {
			delete(summary.FigureUnits, key)
		}
	}
}

// A record of the spool has what a row is sorted by, and then the message. One that is too long for
// that stays in the log, and the record has its place there.
const (
	inline = iota
	inLog
)

func (s *Sorted) add(d *pb.Delivery, end time.Duration) (err error) {
	m := d.GetMessage()
	key := spool.Key{File: timestamped, Time: time.Duration(m.GetTimeNs())}
	if m.GetReceiveOrder() {
		key.File = receiveOrder
	} else if d.GetAhead() && key.Time >= end {
		return nil // whether a last window reaches so far differs from run to run
	}
	record := appendName(s.record[:0], m.GetFrom())
	record = binary.BigEndian.AppendUint64(record, m.GetSequence()-1) // so that those with none come last
	record = appendName(record, d.GetTo())
	head := len(record)
	if record, err = (proto.MarshalOptions{}).MarshalAppend(append(record, inline), m); err != nil {
		return err
	}
	if s.record = record; len(record) > spool.MaxCompared {
		message := record[head+1:]
		s.recorder.mu.Lock()
		start, err := s.recorder.write(message)
		s.recorder.mu.Unlock()
		if err != nil {
			return err
		}
		record = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(append(record[:head], inLog), uint64(start)), uint32(len(message)))
	}
	return s.rows.Add(key, record)
}

func appendName(record []byte, name string) []byte {
	name = name[:min(len(name), pb.MaxName)]
	return append(append(record, byte(len(name))), name...)
}

func splitRecord(record []byte) (from, sequence, to, rest []byte) {
	from, rest = record[1:1+int(record[0])], record[1+int(record[0]):]
	sequence, rest = rest[:8], rest[8:]
	return from, sequence, rest[1 : 1+int(rest[0])], rest[1+int(rest[0]):]
}

// compareRows orders those of one time. Rows that it finds equal stay in the order of their delivery.
func compareRows(a, b []byte) int {
	fromA, sequenceA, toA, _ := splitRecord(a)
	fromB, sequenceB, toB, _ := splitRecord(b)
	return cmp.Or(bytes.Compare(fromA, fromB), bytes.Compare(sequenceA, sequenceB), bytes.Compare(toA, toB))
}

// read is the reverse of add.
func (s *Sorted) read(record []byte, m *pb.Message) (to string, err error) {
	_, _, receiver, rest := splitRecord(record)
	message := rest[1:]
	if rest[0] == inLog {
		message = make([]byte, binary.BigEndian.Uint32(rest[9:]))
		_, err = s.recorder.log.ReadAt(message, int64(binary.BigEndian.Uint64(rest[1:])))
	}
	if err = cmp.Or(err, proto.Unmarshal(message, m)); err != nil {
		return "", unreadable(err)
	}
	return string(receiver), nil
}

// Write writes messages.csv.
func (s *Sorted) Write(w io.Writer) (*result.Recording, error) {
	out, err := result.NewMessageWriter(w)
	if err != nil {
		return nil, err
	}
	merged, err := s.rows.Merge()
	for file := uint32(timestamped); file <= receiveOrder && err == nil; file++ {
		var sends sendCounter
		m := &pb.Message{}
		err = merged.Drain(file, func(_ spool.Key, record []byte) error {
			to, err := s.read(record, m)
			if err != nil {
				return err
			}
			row := result.NewDelivery(m, to)
			row.Send, row.Owner = sends.number(m), s.owners[m.GetFrom()]
			if m.GetSequence() == 0 && row.Topic != "" && row.Action == "" { // no recorded federate sent it as it is
				row.Via = s.recorder.terms.GetGateways()[to]
			}
			return out.Write(&row)
		})
	}
	if err != nil {
		return nil, err
	}
	return out.Finish()
}

// sendCounter numbers each sender's messages for each time. The daemon's own numbers differ from run to run.
type sendCounter struct {
	from            string
	time            int64
	sequence, count uint64
}

func (c *sendCounter) number(m *pb.Message) uint64 {
	if m.GetSequence() == 0 {
		return 0
	}
	if m.GetFrom() != c.from || m.GetTimeNs() != c.time {
		*c = sendCounter{from: m.GetFrom(), time: m.GetTimeNs()}
	}
	if m.GetSequence() != c.sequence {
		c.sequence, c.count = m.GetSequence(), c.count+1
	}
	return c.count
}

// Close frees the rows.
func (s *Sorted) Close() { s.rows.Close() }
