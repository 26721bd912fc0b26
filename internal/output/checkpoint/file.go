package checkpoint

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	magic  = "fedsim checkpoint\n"
	format = 1
)

// Header says what run a checkpoint is of.
type Header struct {
	Format int `json:"format"`
	// Fingerprint covers all that decides the result, apart from the duration.
	Fingerprint string        `json:"fingerprint"`
	Scenario    string        `json:"scenario"`
	Duration    time.Duration `json:"duration_ns"`
	Every       time.Duration `json:"every_ns"`
	Clusters    int           `json:"clusters"`
	Outside     []string      `json:"outside,omitempty"`
	// Corrections names those of the model that hold for the run from its start. The first release had none.
	Corrections []string `json:"corrections,omitempty"`
	// Layouts describes the state of the registered code that the run uses, by name. Build identifies the program, if any of that is a user's.
	Layouts map[string]string `json:"layouts,omitempty"`
	Build   string            `json:"build,omitempty"`
	// ClusterOf has each node's cluster, for a network. It has a record of its own.
	ClusterOf []uint32 `json:"-"`
}

// Ending is what is known only once everything has been saved.
type Ending struct {
	// Time is one before which every event has run. Some clusters may be further.
	Time time.Duration `json:"time_ns"`
	// Spent is the wall time that the run had taken, without set-up.
	Spent time.Duration `json:"spent_ns"`
	// Bytes is where this record starts, so that no record can go missing unnoticed.
	Bytes int64 `json:"bytes"`
}

// Checkpoint is a file that has been found whole.
type Checkpoint struct {
	Path string
	Header
	Ending
}

// Open reads a checkpoint through, and checks all of it.
func Open(path string) (*Checkpoint, error) {
	c, ended := &Checkpoint{Path: path}, false
	err := c.scan(func(s stored) (err error) {
		r, offset := Record{Kind: s.kind}, s.offset
		if s.kind <= kindEnding {
			err = s.load(&r)
		}
		switch {
		case err != nil:
		case ended || (r.Kind == kindHeader) != (offset == int64(len(magic))):
			return fmt.Errorf("the record at byte %d is out of place", offset)
		case r.Kind == kindHeader:
			if err = json.Unmarshal(r.Data, &c.Header); err == nil && c.Format != format {
				err = fmt.Errorf("it has format %d, and this release reads format %d: use the release that wrote it", c.Format, format)
			}
		case r.Kind == kindClusters:
			c.ClusterOf = make([]uint32, len(r.Data)/4)
			_, err = binary.Decode(r.Data, binary.LittleEndian, c.ClusterOf)
		case r.Kind == kindEnding:
			if ended, err = true, json.Unmarshal(r.Data, &c.Ending); err == nil && c.Bytes != offset {
				err = fmt.Errorf("it has %d bytes of the %d that were written", offset, c.Bytes)
			}
		}
		return err
	})
	switch {
	case err != nil:
		return nil, err
	case !ended:
		return nil, errors.New("its end is missing")
	case c.Every <= 0 || c.Clusters < 0 || slices.ContainsFunc(c.ClusterOf, func(id uint32) bool { return int(id) >= c.Clusters }):
		return nil, errors.New("its header is out of range")
	}
	return c, nil
}

// Each lends visit the records that hold the run's state, in order.
func (c *Checkpoint) Each(visit func(Record) error) error {
	var r Record
	return c.scan(func(s stored) error {
		if s.kind <= kindEnding {
			return nil
		}
		if err := s.load(&r); err != nil {
			return err
		}
		return visit(r)
	})
}
