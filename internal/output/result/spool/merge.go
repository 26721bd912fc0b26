package spool

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"
)

// Merger reads a spool's records in order. It needs a few kilobytes for each run.
type Merger struct {
	cursors cursors
	record  []byte
}

// cursor stands in a run, between a record's header and its bytes.
type cursor struct {
	run    int
	in     *bufio.Reader
	key    Key
	length uint32
	// These are only for a spool with Compare.
	compare func(a, b []byte) int
	record  []byte // in the reader's buffer
}

// Merge starts to read the records that the spool has now.
func (s *Spool) Merge() (*Merger, error) {
	if s.missing != 0 {
		return nil, damaged(errors.New("what was imported does not fit its lengths"))
	}
	if err := s.flush(); err != nil {
		return nil, err
	}
	m, start := &Merger{}, int64(0)
	for run, length := range s.runs {
		c := &cursor{run: run, in: bufio.NewReaderSize(io.NewSectionReader(s.file, start, length), 2*MaxCompared), compare: s.Compare}
		if err := c.next(); err != nil {
			return nil, damaged(err)
		}
		m.cursors, start = append(m.cursors, c), start+length
	}
	heap.Init(&m.cursors)
	return m, nil
}

// Drain lends each record of one file to use. Files must be drained in rising order.
func (m *Merger) Drain(file uint32, use func(Key, []byte) error) error {
	for len(m.cursors) > 0 && m.cursors[0].key.File == file {
		c := m.cursors[0]
		m.record = append(m.record[:0], make([]byte, c.length)...)
		if _, err := io.ReadFull(c.in, m.record); err != nil {
			return damaged(err)
		}
		if err := use(c.key, m.record); err != nil {
			return err
		}
		switch err := c.next(); {
		case errors.Is(err, io.EOF):
			heap.Pop(&m.cursors)
		case err != nil:
			return damaged(err)
		default:
			heap.Fix(&m.cursors, 0)
		}
	}
	return nil
}

func damaged(err error) error {
	return fmt.Errorf("can't read the outputs back from their temporary file: %w", err)
}

func (c *cursor) next() (err error) {
	var header [headerBytes]byte
	if _, err := io.ReadFull(c.in, header[:]); err != nil {
		return err
	}
	le := binary.LittleEndian
	c.key = Key{le.Uint32(header[0:]), time.Duration(le.Uint64(header[4:])), le.Uint32(header[12:])}
	if c.length = le.Uint32(header[16:]); c.length > MaxRecord {
		return fmt.Errorf("a record claims %d bytes", c.length)
	}
	if c.compare != nil {
		if c.record, err = c.in.Peek(int(c.length)); errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
	}
	return err
}

// cursors is a heap.
type cursors []*cursor

func (h cursors) Len() int      { return len(h) }
func (h cursors) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h cursors) Less(i, j int) bool {
	order := h[i].key.compare(h[j].key)
	if order == 0 && h[i].compare != nil {
		order = h[i].compare(h[i].record, h[j].record)
	}
	return cmp.Or(order, cmp.Compare(h[i].run, h[j].run)) < 0
}
func (h *cursors) Push(c any) { *h = append(*h, c.(*cursor)) }
func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
