package simformat

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"time"
)

// An image is a header, the arrays of the cluster, and then its pending events to the end.
//
//	header  "FSCI", CRC-32C of all that follows it, format (4 bytes), cluster (4), clock (8), events run (8)
//	arrays  entities, streams and each section of the state: a count (8), then the elements as in memory
//	events  each an [Event] as in memory, then its attachment
const (
	imageMagic  = "FSCI"
	imageFormat = 1
	headerSize  = 32
	countSize   = 8
)

// The sizes of what the kernel keeps for each entity, and of the entity's random stream.
const (
	EntitySize = 16
	StreamSize = 8
)

// ErrShort is the error for an image that ends too soon.
var ErrShort = errors.New("it is shorter than its layout says")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Header is what an image says of its cluster as a whole.
type Header struct {
	Cluster uint32
	Now     time.Duration
	Events  uint64 // that it has run
}

// Append starts an image. The checksum is left for Seal.
func (h Header) Append(buf []byte) []byte {
	le := binary.LittleEndian
	buf = le.AppendUint32(append(buf, imageMagic...), 0)
	buf = le.AppendUint32(le.AppendUint32(buf, imageFormat), h.Cluster)
	return le.AppendUint64(le.AppendUint64(buf, uint64(h.Now)), h.Events)
}

func readHeader(header []byte) Header {
	le := binary.LittleEndian
	return Header{Cluster: le.Uint32(header[12:]), Now: time.Duration(le.Uint64(header[16:])), Events: le.Uint64(header[24:])}
}

// AppendArray appends so many elements to an image.
func AppendArray(image []byte, count int, elements []byte) []byte {
	return append(binary.LittleEndian.AppendUint64(image, uint64(count)), elements...)
}

// ImageOverhead is the size of an image without the elements of its sections and without its events.
func ImageOverhead(entities, sections int) int64 {
	return headerSize + int64(2+sections)*countSize + int64(entities)*(EntitySize+StreamSize)
}

// PagingRoom is the least memory in which clusters can be paged, if the largest has an image of this
// size: one runs, one is being written, one is being read, and there is a spare arena. Large ones
// also leave garbage that the heap's slack can't absorb.
func PagingRoom(largest int64) int64 { return 4*largest + 4*max(largest-1<<20, 0) }

func checksum(image []byte) uint32 { return crc32.Checksum(image[8:], castagnoli) }

// Seal gives a whole image its checksum.
func Seal(image []byte) { binary.LittleEndian.PutUint32(image[4:], checksum(image)) }

// Verify refuses an image that is damaged, or of another format.
func Verify(image []byte) error {
	le := binary.LittleEndian
	switch {
	case len(image) < headerSize || string(image[:4]) != imageMagic:
		return errors.New("it does not start as an image does")
	case le.Uint32(image[4:]) != checksum(image):
		return errors.New("it is damaged: its checksum is wrong")
	case le.Uint32(image[8:]) != imageFormat:
		return formatError(int(le.Uint32(image[8:])))
	}
	return nil
}

// Array says where some elements lie in an image.
type Array struct {
	Start, Count int64
	Size         int64 // of one element
}

func (a Array) end() int64 { return a.Start + a.Count*a.Size }

// In returns the array's bytes.
func (a Array) In(image []byte) []byte { return image[a.Start:a.end()] }

// Contents says where the parts of an image lie.
type Contents struct {
	Header
	Entities, Streams Array
	Sections          []Array // as in the layout
	Pending           int64   // where the events start
}

// Locate finds the parts of an image of some size. It reads only the header and the counts, so
// the image need not fit in memory.
func (l *Layout) Locate(image io.ReaderAt, size int64) (c Contents, err error) {
	buf := make([]byte, headerSize)
	read := func(bytes int64) bool {
		if err == nil && size-c.Pending < bytes {
			err = ErrShort
		} else if err == nil {
			_, err = image.ReadAt(buf[:bytes], c.Pending)
			c.Pending += bytes
		}
		return err == nil
	}
	array := func(element int, slice bool) (a Array) {
		if read(countSize) {
			a = Array{Start: c.Pending, Count: int64(binary.LittleEndian.Uint64(buf)), Size: int64(element)}
			if a.Count < 0 || a.Size > 0 && a.Count > (size-a.Start)/a.Size || !slice && a.Count != 1 {
				err = ErrShort
			}
			c.Pending = a.end()
		}
		return a
	}
	if read(headerSize) {
		c.Header = readHeader(buf)
	}
	c.Entities, c.Streams = array(EntitySize, true), array(StreamSize, true)
	c.Sections = make([]Array, len(l.Sections))
	for i, s := range l.Sections {
		c.Sections[i] = array(s.Size, s.Slice)
	}
	return c, err
}
