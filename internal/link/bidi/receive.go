package bidi

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"time"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/link/stream"
)

// The buffer for reading doubles whenever a read fills it.
const smallestRead, largestRead = 2 << 10, 128 << 10

// input is the receiving half of a call.
type input struct {
	reading       bool // a goroutine has unparsed, and waits for the connection
	closed        bool
	greeted       bool // the other end's first frame has come
	heard, polled bool // since keepAlive last looked

	preface  string // what has yet to come of the caller's first bytes
	unparsed []byte
	frame    bytes.Reader // one whole frame, so that the framer never waits

	decoder     *hpack.Decoder
	headers     map[string]string
	headerBytes int
	lastHeaders bool // the block that is coming in ends the stream

	messages *bytes.Buffer // the stream's bytes that Recv has not returned; nil if there are none
	credited int           // how many of those the window no longer counts
	// Bytes that this end has dealt with, and has yet to tell of in a window update.
	streamCredit, connectionCredit int

	receiving, watching bool
	interrupted         bool // Recv has yet to return for it
	deadline            bool // has been set on the socket, to end a read
}

// Recv waits for the next message. The error is io.EOF if the other end has ended the call well, and
// otherwise a gRPC status.
func (c *Call) Recv(into proto.Message) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.in.receiving, c.in.watching = true, false
	c.await(func() bool { return c.receivable() || c.in.interrupted })
	if c.in.receiving, c.in.interrupted = false, false; !c.receivable() {
		return stream.ErrInterrupted
	}
	return c.take(into)
}

// Interrupt has a Recv that waits return [stream.ErrInterrupted], if the connection is a [Poller].
func (c *Call) Interrupt() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.socket.poller == nil || !c.in.receiving || c.in.interrupted {
		return
	}
	c.in.interrupted, c.in.deadline = true, c.in.reading
	if c.in.reading {
		_ = c.socket.SetReadDeadline(time.Unix(1, 0)) // if it is closed, the read ends anyway
	}
	c.changed.Broadcast()
}

// Buffered is Poll with no patience, except that it spares a system call by not looking for new bytes.
func (c *Call) Buffered() bool {
	if c.secured() { // which may hold bytes of its own
		return c.Poll(0)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.receivable()
}

// Poll waits for no longer than patience, and reports whether Recv would now return at once. It keeps
// its thread from Go's scheduler meanwhile, so patience must be short. It may give up sooner, and does
// so at once unless the connection is a [Poller].
func (c *Call) Poll(patience time.Duration) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.in.polled, c.in.watching = true, false
	for !c.receivable() {
		if c.in.reading || c.socket.poller == nil || !c.read(patience) {
			return c.receivable()
		}
		patience = 0
	}
	return true
}

// Watch reads in the background until the next Recv, so that the call's context ends if the connection does.
func (c *Call) Watch() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.watch()
}

func (c *Call) watch() {
	c.in.watching = true
	go func() { // ends with the connection
		c.mu.Lock()
		defer c.mu.Unlock()
		c.await(func() bool { return !c.in.watching })
	}()
}

// receivable reports whether the next message, or the end, has come. Until then it makes room for
// more of that message, which may be larger than the window.
func (c *Call) receivable() bool {
	if _, whole := c.next(); whole || c.err != nil {
		return true
	}
	if c.in.messages != nil {
		c.credit(c.in.messages.Len() - c.in.credited)
		c.in.credited = c.in.messages.Len()
	}
	return false
}

// next returns the next message's length, if all of it has come.
func (c *Call) next() (length int, whole bool) {
	if c.in.messages == nil || c.in.messages.Len() < messagePrefix {
		return 0, false
	}
	data := c.in.messages.Bytes()
	switch declared := binary.BigEndian.Uint32(data[1:]); {
	case data[0] != 0:
		c.fail(status.Error(codes.Internal, "a message is compressed, which this end did not offer"))
	case int64(declared) > int64(c.options.MaxMessage):
		c.fail(status.Errorf(codes.ResourceExhausted, "a message has %d bytes, and the limit is %d", declared, c.options.MaxMessage))
	default:
		return int(declared), len(data)-messagePrefix >= int(declared)
	}
	return 0, false
}

func (c *Call) take(into proto.Message) error {
	in := &c.in
	length, whole := c.next()
	if !whole {
		if in.messages != nil && errors.Is(c.err, io.EOF) {
			return status.Error(codes.Internal, "the call ended in the middle of a message")
		}
		return c.err
	}
	buffer := in.messages
	data := buffer.Next(messagePrefix + length)[messagePrefix:]
	c.credit(messagePrefix + length - in.credited)
	in.credited = 0
	var err error
	if buffer.Len() > 0 {
		err = c.options.Unmarshal(data, into)
	} else { // the buffer is now this goroutine's alone, so a sender need not wait
		in.messages = nil
		c.mu.Unlock()
		err = c.options.Unmarshal(data, into)
		releaseBuffer(buffer)
		c.mu.Lock()
	}
	if err != nil {
		err = status.Errorf(codes.Internal, "a message does not parse: %v", err)
		in.messages = nil
		c.fail(err)
	}
	return err
}

// credit lets the other end send so many more bytes on the stream.
func (c *Call) credit(bytes int) {
	if c.in.streamCredit += bytes; c.in.streamCredit >= c.options.Window/4 && c.err == nil {
		_ = c.framer.WriteWindowUpdate(c.id, uint32(c.in.streamCredit))
		c.in.streamCredit = 0
		c.flush()
	}
}

// read reads the connection once, and deals with the frames that are then whole. It reports whether anything came.
func (c *Call) read(patience time.Duration) bool {
	in := &c.in
	if in.unparsed == nil {
		in.unparsed = make([]byte, 0, smallestRead)
	}
	data := in.unparsed
	in.reading = true
	c.mu.Unlock()
	c.socket.patience = patience
	n, err := c.conn.Read(data[len(data):cap(data)])
	c.mu.Lock()
	in.reading, in.heard = false, in.heard || n > 0
	if c.changed.Broadcast(); in.deadline {
		in.deadline = false
		_ = c.socket.SetReadDeadline(time.Time{})
	}

	data = data[:len(data)+n]
	if len(data) == cap(data) && cap(data) < largestRead {
		in.unparsed = make([]byte, 0, 2*cap(data))
	}
	rest, fault := c.parse(data)
	in.unparsed = append(in.unparsed[:0], rest...)
	c.flush()
	if fault != nil {
		c.lose(fault)
	} else if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
		c.lose(err)
	}
	return n > 0
}

func (c *Call) parse(data []byte) (rest []byte, err error) {
	in := &c.in
	if n := min(len(in.preface), len(data)); n > 0 {
		if string(data[:n]) != in.preface[:n] {
			return nil, errNotHTTP2
		}
		data, in.preface = data[n:], in.preface[n:]
	}
	for len(data) >= frameHeader && !in.closed {
		length := int(binary.BigEndian.Uint32(data) >> 8)
		switch {
		case !in.greeted && http2.FrameType(data[3]) != http2.FrameSettings:
			return nil, errNotHTTP2
		case length > largestFrame:
			return nil, http2.ErrFrameTooLarge
		case len(data) < frameHeader+length:
			return data, nil
		}
		in.frame.Reset(data[:frameHeader+length])
		data, in.greeted = data[frameHeader+length:], true
		frame, err := c.framer.ReadFrame()
		if err == nil {
			err = c.takeFrame(frame)
		}
		if err != nil {
			return nil, err
		}
	}
	if in.closed {
		return nil, nil
	}
	return data, nil
}
