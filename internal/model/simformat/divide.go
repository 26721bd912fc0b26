package simformat

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
)

// dividedBatch is about the most bytes of events that dividing holds at once.
const dividedBatch = 1 << 20

var errIndivisible = errors.New("it does not match its layout")

// Divider rewrites layouts, images and batches as if each cluster had been so many smaller ones,
// its pieces. It never holds a whole image. The bytes that it gives are valid until it gives more.
//
// It suits a model like PHOLD: cluster c of n starts at entity c*entities/n, each slice of its
// state is empty or has an element for each entity, and the rest of its state never changes.
type Divider struct {
	entities, clusters, pieces int64
	layout                     *Layout // of the images that follow
	buffer                     []byte
}

// NewDivider cuts each of a model's clusters into so many pieces.
func NewDivider(entities, clusters, pieces int) *Divider {
	return &Divider{entities: int64(entities), clusters: int64(clusters), pieces: int64(pieces)}
}

// first is the entity at which a piece starts. A cluster starts with its first piece.
func (d *Divider) first(piece int64) int64 { return piece * d.entities / (d.clusters * d.pieces) }

// Layout takes the layout of the images that follow, and returns that of their pieces. It has the
// slices alone, so other fields keep what set-up gave them.
func (d *Divider) Layout(data []byte) (divided []byte, err error) {
	if d.layout, err = ParseLayout(data); err != nil {
		return nil, err
	}
	return json.Marshal(NewLayout(slices.DeleteFunc(slices.Clone(d.layout.Sections), func(s Section) bool { return !s.Slice })))
}

// Batch gives each event of a batch to the piece that has its receiver.
func (d *Divider) Batch(batch []byte) ([]byte, error) {
	d.buffer = d.buffer[:0]
	err := EachInBatch(batch, int(d.clusters), d.readdress)
	return d.buffer, err
}

// readdress adds an event to the batch in the buffer.
func (d *Divider) readdress(cluster uint32, e *Event, attachment []byte) error {
	entity := d.first(int64(cluster)*d.pieces) + int64(e.Index)
	if entity >= d.first((int64(cluster)+1)*d.pieces) {
		return fmt.Errorf("it has an event for an entity that cluster %d does not have", cluster)
	}
	piece := ((entity+1)*d.clusters*d.pieces - 1) / d.entities
	e.Index = uint32(entity - d.first(piece))
	d.buffer = e.AppendToBatch(d.buffer, uint32(piece), attachment)
	return nil
}

// Image visits the image of each of a cluster's pieces, which has no events, and then the events in batches.
func (d *Divider) Image(cluster uint32, image *io.SectionReader, visitImage func(piece uint32, image []byte) error, visitBatch func([]byte) error) error {
	contents, err := d.locate(int64(cluster), image)
	if err != nil {
		return fmt.Errorf("the image of cluster %d is unusable: %w", cluster, err)
	}
	for piece := int64(cluster) * d.pieces; piece < (int64(cluster)+1)*d.pieces; piece++ {
		if err := d.cutPiece(image, contents, piece); err != nil {
			return err
		}
		if err := visitImage(uint32(piece), d.buffer); err != nil {
			return err
		}
	}
	pending := image.Size() - contents.Pending
	in := bufio.NewReader(io.NewSectionReader(image, contents.Pending, pending))
	for pending > 0 {
		if pending, err = d.packEvents(in, cluster, pending); err != nil {
			return fmt.Errorf("the image of cluster %d is unusable: %w", cluster, err)
		}
		if err := visitBatch(d.buffer); err != nil {
			return err
		}
	}
	return nil
}

func (d *Divider) locate(cluster int64, image *io.SectionReader) (Contents, error) {
	if cluster >= d.clusters || d.layout == nil {
		return Contents{}, errIndivisible
	}
	contents, err := d.layout.Locate(image, image.Size())
	if err != nil {
		return contents, err
	}
	entities := d.first((cluster+1)*d.pieces) - d.first(cluster*d.pieces)
	misfit := func(a Array) bool { return a.Count != 0 && a.Count != entities }
	if slices.ContainsFunc(d.byEntity(contents), misfit) {
		return contents, errIndivisible
	}
	return contents, nil
}

// byEntity returns the arrays of which each piece gets a part.
func (d *Divider) byEntity(c Contents) []Array {
	arrays := []Array{c.Entities, c.Streams}
	for i, a := range c.Sections {
		if d.layout.Sections[i].Slice {
			arrays = append(arrays, a)
		}
	}
	return arrays
}

// cutPiece puts a piece's image in the buffer.
func (d *Divider) cutPiece(image io.ReaderAt, c Contents, piece int64) error {
	header := c.Header
	header.Cluster = uint32(piece)
	if piece%d.pieces != 0 { // the first has the count of all the events that have run
		header.Events = 0
	}
	d.buffer = header.Append(d.buffer[:0])
	skipped, entities := d.first(piece)-d.first(piece-piece%d.pieces), d.first(piece+1)-d.first(piece)
	for _, a := range d.byEntity(c) {
		count := min(a.Count, entities)
		d.buffer = AppendArray(d.buffer, int(count), nil)
		start, bytes := len(d.buffer), int(count*a.Size)
		d.buffer = slices.Grow(d.buffer, bytes)[:start+bytes]
		if _, err := image.ReadAt(d.buffer[start:], a.Start+skipped*a.Size); err != nil && bytes > 0 {
			return err
		}
	}
	Seal(d.buffer)
	return nil
}

// packEvents puts some of an image's events in the buffer, as a batch. It is given the bytes that are left, and returns them.
func (d *Divider) packEvents(in io.Reader, cluster uint32, left int64) (int64, error) {
	var e Event
	var attachment []byte
	for d.buffer = d.buffer[:0]; left > 0 && len(d.buffer) < dividedBatch; {
		if _, err := io.ReadFull(in, e.bytes()[:]); err != nil {
			return 0, errIndivisible
		}
		if left -= EventSize + int64(e.Attached); left < 0 {
			return 0, errIndivisible
		}
		attachment = slices.Grow(attachment[:0], int(e.Attached))[:e.Attached]
		if _, err := io.ReadFull(in, attachment); err != nil {
			return 0, err
		}
		if err := d.readdress(cluster, &e, attachment); err != nil {
			return 0, err
		}
	}
	return left, nil
}
