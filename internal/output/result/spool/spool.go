// Package spool sorts more records than fit in memory. Each federate writes sorted runs to a
// temporary file, and one of them takes in the others' runs and merges them all.
package spool

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"time"
)

// Key is the order of records. Those with equal keys stay in the order in which one spool got them.
type Key struct {
	File    uint32
	Time    time.Duration
	Subject uint32
}

func (k Key) compare(o Key) int {
	return cmp.Or(cmp.Compare(k.File, o.File), cmp.Compare(k.Time, o.Time), cmp.Compare(k.Subject, o.Subject))
}

const (
	// MaxRecord is the most bytes in one record.
	MaxRecord = 1 << 20
	// MaxCompared is that for a spool with Compare.
	MaxCompared = 4 << 10
	// headerBytes is a record's key and its length.
	headerBytes = 20
)

// Spool holds records. It makes its file only when it first has a run to write.
type Spool struct {
	// Dir is the folder for its file. If it is empty, that is the system's temporary one.
	Dir string
	// Compare, if set, orders records whose keys are equal.
	Compare func(a, b []byte) int

	memory  int
	pending []entry
	data    []byte // of the pending records
	file    *os.File
	runs    []int64 // their lengths; they follow each other in the file
	missing int64   // bytes of them that have yet to be imported
}

type entry struct {
	Key
	start, end int
}

// New returns a spool that keeps about so many bytes of records in memory.
func New(memory int) *Spool { return &Spool{memory: memory} }

// Add copies a record into the spool.
func (s *Spool) Add(key Key, record []byte) error {
	most := MaxRecord
	if s.Compare != nil {
		most = MaxCompared
	}
	if len(record) > most {
		return fmt.Errorf("a record has %d bytes, and the limit is %d", len(record), most)
	}
	s.pending = append(s.pending, entry{key, len(s.data), len(s.data) + len(record)})
	s.data = append(s.data, record...)
	if len(s.data)+len(s.pending)*headerBytes < s.memory {
		return nil
	}
	return s.flush()
}

func (s *Spool) flush() error {
	if len(s.pending) == 0 {
		return nil
	}
	slices.SortFunc(s.pending, func(a, b entry) int {
		order := a.compare(b.Key)
		if order == 0 && s.Compare != nil {
			order = s.Compare(s.data[a.start:a.end], s.data[b.start:b.end])
		}
		return cmp.Or(order, cmp.Compare(a.start, b.start), cmp.Compare(a.end, b.end))
	})
	run := int64(len(s.data) + len(s.pending)*headerBytes)
	err := s.appendRuns([]int64{run}, func(out io.Writer) error {
		buffered := bufio.NewWriterSize(out, 64<<10)
		for _, e := range s.pending {
			record := binary.LittleEndian.AppendUint32(buffered.AvailableBuffer(), e.File)
			record = binary.LittleEndian.AppendUint64(record, uint64(e.Time))
			record = binary.LittleEndian.AppendUint32(record, e.Subject)
			record = binary.LittleEndian.AppendUint32(record, uint32(e.end-e.start))
			if _, err := buffered.Write(append(record, s.data[e.start:e.end]...)); err != nil {
				return err
			}
		}
		return buffered.Flush()
	})
	s.pending, s.data = s.pending[:0], s.data[:0]
	return Explain(err, s.Dir)
}

// Explain says what to do about an error, if there is one, in writing a temporary file in dir.
func Explain(err error, dir string) error {
	if err != nil && dir != "" {
		return fmt.Errorf("can't keep the outputs in a temporary file: %w: free some space in %s", err, dir)
	}
	if err != nil {
		return fmt.Errorf("can't keep the outputs in a temporary file: %w: set TMPDIR to a folder with room", err)
	}
	return nil
}

// Temporary returns a file with no name, which goes with the process however that ends.
func Temporary(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "fedsim-spool-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}

func (s *Spool) appendRuns(runs []int64, write func(io.Writer) error) (err error) {
	if s.file == nil {
		if s.file, err = Temporary(s.Dir); err != nil {
			return err
		}
	}
	s.runs = append(s.runs, runs...)
	return write(s.file)
}

// Export returns the lengths of the spool's runs and their bytes, for another spool's Import.
func (s *Spool) Export() (runs []int64, data io.Reader, err error) {
	err = s.flush()
	return slices.Clone(s.runs), io.NewSectionReader(s.file, 0, total(s.runs)), err
}

// Import takes in what another spool exported. The bytes may come over several calls, and the
// lengths then go with the first.
func (s *Spool) Import(runs []int64, data []byte) error {
	s.missing += total(runs) - int64(len(data))
	return Explain(s.appendRuns(runs, func(out io.Writer) error {
		_, err := out.Write(data)
		return err
	}), s.Dir)
}

func total(runs []int64) (bytes int64) {
	for _, run := range runs {
		bytes += run
	}
	return bytes
}

// Close frees the spool's file.
func (s *Spool) Close() {
	if s.file != nil {
		_ = s.file.Close() // nothing in it is wanted any more
	}
}
