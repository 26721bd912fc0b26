// Package checkpoint reads and writes checkpoint files. docs/reference/checkpoints.md describes the format.
package checkpoint

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
)

// Kind says what a record holds.
type Kind uint32

// The kinds of record. Their numbers are part of the format.
const (
	kindHeader   Kind = 1  // a Header, as JSON
	kindClusters Kind = 2  // each node's cluster
	kindEnding   Kind = 3  // an Ending, as JSON
	Layout       Kind = 4  // of the images that follow
	Image        Kind = 5  // of the cluster with the record's ID
	Events       Kind = 6  // a batch that was on its way between two ranks
	Message      Kind = 7  // on its way from outside to the gateway with the record's ID
	Gateway      Kind = 8  // that gateway's counts, as JSON
	Outputs      Kind = 9  // a sorted run of series and captured packets
	Snapshot     Kind = 10 // of the outside federate at the record's ID in Header.Outside
	Stretches    Kind = 11 // a rank's timeline so far, as JSON
	Recording    Kind = 12 // some of the outside federates' figures and messages so far, as Records
	Figures      Kind = 20 // what a rank has counted and measured so far, as JSON
)

// recordHead is the checksum, the kind, the id and the length.
const recordHead = 20

// trustedLength is the most that is allocated for a record before it has arrived.
const trustedLength = 256 << 20

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Record is one checksummed part of a checkpoint.
type Record struct {
	Kind Kind
	ID   uint32
	Data []byte
}

func (r Record) head() []byte {
	le := binary.LittleEndian
	head := le.AppendUint64(le.AppendUint32(le.AppendUint32(make([]byte, 4, recordHead), uint32(r.Kind)), r.ID), uint64(len(r.Data)))
	le.PutUint32(head, crc32.Update(crc32.Checksum(head[4:], castagnoli), castagnoli, r.Data))
	return head
}

// Write appends the record to a stream of them.
func (r Record) Write(w io.Writer) error {
	if _, err := w.Write(r.head()); err != nil {
		return err
	}
	_, err := w.Write(r.Data)
	return err
}

// WriteJSON appends a record that holds a value as JSON.
func WriteJSON(w io.Writer, kind Kind, id uint32, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return Record{kind, id, data}.Write(w)
}

// Reader reads a stream of records.
type Reader struct {
	in     io.Reader
	offset int64
	data   bytes.Buffer
}

// NewReader reads records from a stream.
func NewReader(in io.Reader) *Reader { return &Reader{in: in} }

// Next returns a record whose data is valid until the next call, or io.EOF after the last.
func (r *Reader) Next() (Record, error) {
	var head [recordHead]byte
	if _, err := io.ReadFull(r.in, head[:]); errors.Is(err, io.ErrUnexpectedEOF) {
		return Record{}, cutShort(r.offset)
	} else if err != nil {
		return Record{}, err
	}
	le := binary.LittleEndian
	length := le.Uint64(head[12:])
	// Doubling would take thrice the record's memory. The length can't be trusted yet, so only so far.
	r.data.Reset()
	r.data.Grow(int(min(length, trustedLength)) + bytes.MinRead)
	if _, err := io.CopyN(&r.data, r.in, int64(length)); errors.Is(err, io.EOF) {
		return Record{}, cutShort(r.offset)
	} else if err != nil {
		return Record{}, err
	}
	record := Record{Kind(le.Uint32(head[4:])), le.Uint32(head[8:]), r.data.Bytes()}
	if !bytes.Equal(record.head(), head[:]) {
		return Record{}, wrongChecksum(r.offset)
	}
	r.offset += recordHead + int64(length)
	return record, nil
}

func cutShort(offset int64) error { return fmt.Errorf("it ends within the record at byte %d", offset) }

func wrongChecksum(offset int64) error {
	return fmt.Errorf("the record at byte %d has a wrong checksum", offset)
}
