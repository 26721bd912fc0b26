package bidi

import (
	"bytes"
	"encoding/binary"
	"io"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/fedsim-rti/fedsim/internal/federation/wire"
)

// largestWrite is how much of a long message is framed at a time.
const largestWrite = 128 << 10

// output is the sending half of a call. The framer writes to it.
type output struct {
	frames *bytes.Buffer // nil if none wait for a flush
	// What the other end's windows have room for. A change of its settings can make the stream's negative.
	connection, stream int64
	initial            int64
	over               bool
}

func (o *output) Write(frame []byte) (int, error) {
	if o.frames == nil {
		o.frames = takeBuffer()
	}
	return o.frames.Write(frame)
}

func (o *output) room() int { return int(min(o.connection, o.stream)) }

// flush writes the frames that have been queued. It does not wait.
func (c *Call) flush() {
	if frames := c.out.frames; frames != nil {
		c.out.frames = nil
		if _, err := c.conn.Write(frames.Bytes()); err != nil {
			c.out.over = true // the reason may be among what has yet to be read
		}
		releaseBuffer(frames)
	}
}

// sendable is false once the call is over. A caller that has only stopped sending can still be answered.
func (c *Call) sendable() bool { return !c.out.over && !c.in.closed && (c.err == nil || !c.caller) }

// Send waits while the other end has no room. If the call is over it returns io.EOF, and Recv says why.
func (c *Call) Send(message proto.Message) error {
	buffer, err := c.encode(message)
	if err != nil {
		return err
	}
	defer releaseBuffer(buffer)
	for buffer.Len() > 0 {
		c.socket.awaitRoom()
		c.mu.Lock()
		c.await(func() bool { return c.out.room() > 0 || !c.sendable() })
		sent := c.sendable() && c.write(buffer.Next(min(c.out.room(), largestWrite)))
		c.mu.Unlock()
		if !sent {
			return io.EOF
		}
	}
	return nil
}

// TrySend is Send if that need not wait. Otherwise it sends nothing, and returns false.
func (c *Call) TrySend(message proto.Message) bool {
	if !c.socket.idle() {
		return false
	}
	buffer, err := c.encode(message)
	if err != nil {
		return false
	}
	defer releaseBuffer(buffer)
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.sendable() || buffer.Len() > c.out.room() {
		return false
	}
	c.write(buffer.Bytes()) // some may have gone even if that fails
	return true
}

func (c *Call) encode(message proto.Message) (*bytes.Buffer, error) {
	buffer := takeBuffer()
	data, err := wire.Append(append(buffer.AvailableBuffer(), make([]byte, messagePrefix)...), message)
	if err != nil {
		err = status.Errorf(codes.Internal, "a message can't be encoded: %v", err)
		c.abort(err)
		return nil, err
	}
	binary.BigEndian.PutUint32(data[1:], uint32(len(data)-messagePrefix))
	*buffer = *bytes.NewBuffer(data)
	return buffer, nil
}

func (c *Call) write(data []byte) (sent bool) {
	if !c.caller && !c.answered {
		c.answer(false)
	}
	c.out.connection -= int64(len(data))
	c.out.stream -= int64(len(data))
	for len(data) > 0 {
		n := min(len(data), largestFrame)
		_ = c.framer.WriteData(c.id, false, data[:n]) // output can't fail
		data = data[n:]
	}
	c.flush()
	return !c.out.over
}
