package fedpro

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

const (
	headerSize      = 24
	protocolVersion = 1
	readBuffer      = 32 << 10
	// MaxMessage is the size of the largest frame, which is also gRPC's limit in the daemon.
	MaxMessage = 64 << 20
)

// kind is the type of a frame.
type kind uint32

const (
	kindOpen        kind = 1
	kindOpened      kind = 2
	kindHeartbeat   kind = 3
	kindAlive       kind = 4
	kindTerminate   kind = 5
	kindTerminated  kind = 6
	kindResume      kind = 10
	kindResumed     kind = 11
	kindCall        kind = 20
	kindAnswer      kind = 21
	kindCallback    kind = 22
	kindCallbackEnd kind = 23
)

// kept reports whether such a frame is acknowledged, and sent again after a break. The others use up a number only.
func (k kind) kept() bool { return k >= kindCall }

// fits reports whether the protocol has such frames, with a body of this size.
func (k kind) fits(size int) bool {
	switch k {
	case kindHeartbeat, kindTerminate, kindTerminated:
		return size == 0
	case kindOpen, kindOpened, kindAlive:
		return size == 4
	case kindResume, kindResumed:
		return size == 8
	case kindCall, kindCallback:
		return true
	case kindAnswer, kindCallbackEnd:
		return size >= 4
	}
	return false
}

// The first word of a kindOpened or a kindResumed.
const (
	statusOK = 0

	openBadVersion  = 1
	openNoResources = 2

	resumeNoSession = 1
	resumeForgotten = 2
)

// sequence numbers a frame. It has 31 bits, and wraps round.
type sequence uint32

const noSequence sequence = 1 << 31

func (s sequence) valid() bool    { return s < noSequence }
func (s sequence) next() sequence { return (s + 1) % noSequence }

// after counts every number as after noSequence, which is itself after none.
func (s sequence) after(other sequence) bool {
	ahead := (s - other) % noSequence
	return s.valid() && (!other.valid() || ahead > 0 && ahead < noSequence/2)
}

type header struct {
	size     uint32 // with the header
	number   sequence
	session  uint64
	received sequence // the last kept frame that the sender has had
	kind     kind
}

func parseHeader(data []byte) header {
	be := binary.BigEndian
	return header{be.Uint32(data), sequence(be.Uint32(data[4:])), be.Uint64(data[8:]), sequence(be.Uint32(data[16:])), kind(be.Uint32(data[20:]))}
}

// appendFrame fills in the size.
func appendFrame(data []byte, h header, body []byte, words ...uint32) []byte {
	be := binary.BigEndian
	data = be.AppendUint32(be.AppendUint32(data, uint32(frameSize(body, words))), uint32(h.number))
	data = be.AppendUint32(be.AppendUint32(be.AppendUint64(data, h.session), uint32(h.received)), uint32(h.kind))
	for _, word := range words {
		data = be.AppendUint32(data, word)
	}
	return append(data, body...)
}

func frameSize(body []byte, words []uint32) int { return headerSize + 4*len(words) + len(body) }

type frame struct {
	header
	body []byte // good until the next is read
}

func (f frame) word(i int) uint32 { return binary.BigEndian.Uint32(f.body[4*i:]) }

// errProtocol is a fault of the other end's, which resuming would only repeat.
var errProtocol = errors.New("it broke the Federate Protocol")

func violation(format string, args ...any) error {
	return fmt.Errorf("%w: "+format, append([]any{errProtocol}, args...)...)
}

type frameReader struct{ in *bufio.Reader }

func newFrameReader(from io.Reader) frameReader {
	return frameReader{bufio.NewReaderSize(from, readBuffer)}
}

// from goes on with another reader of the same connection.
func (r frameReader) from(rest io.Reader) frameReader {
	early, _ := r.in.Peek(r.in.Buffered()) // they are there
	return newFrameReader(io.MultiReader(bytes.NewReader(bytes.Clone(early)), rest))
}

// ready reports whether a whole frame can be read without waiting.
func (r frameReader) ready() bool {
	if r.in.Buffered() < headerSize {
		return false
	}
	size, _ := r.in.Peek(4) // it is there
	return int64(binary.BigEndian.Uint32(size)) <= int64(r.in.Buffered())
}

func (r frameReader) read(limit int) (frame, error) {
	data, err := r.in.Peek(headerSize)
	if err != nil {
		return frame{}, err
	}
	f := frame{header: parseHeader(data)}
	switch {
	case int64(f.size) > int64(limit):
		return frame{}, violation("a message of %d bytes is over the limit of %d", f.size, limit)
	case f.size < headerSize || !f.kind.fits(int(f.size)-headerSize):
		return frame{}, violation("no message has type %d and %d bytes", f.kind, f.size)
	case f.size > readBuffer:
		var whole bytes.Buffer // grows as the bytes come, so a header alone reserves nothing
		_, err = io.CopyN(&whole, r.in, int64(f.size))
		data = whole.Bytes()
	default:
		if data, err = r.in.Peek(int(f.size)); err == nil {
			_, err = r.in.Discard(len(data))
		}
	}
	if err != nil {
		return frame{}, err
	}
	f.body = data[headerSize:]
	return f, nil
}
