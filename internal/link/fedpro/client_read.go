package fedpro

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"time"
)

// greet makes a connection, writes its first frame and reads the reply.
func greet(ctx context.Context, dial Dialer, first []byte) (conn net.Conn, frames frameReader, reply frame, err error) {
	if conn, err = dial(ctx); err != nil {
		return nil, frames, reply, err
	}
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	frames = newFrameReader(conn)
	if _, err = conn.Write(first); err == nil {
		reply, err = frames.read(headerSize + 8)
	}
	if err != nil {
		_ = conn.Close()
	}
	return conn, frames, reply, err
}

// run reads each of the session's connections in turn.
func (c *Client) run(conn net.Conn, frames frameReader) {
	defer close(c.stopped)
	defer c.out.close(nil)
	go c.beat()
	for {
		err := c.read(conn, frames)
		if c.out.detach(conn); !errors.Is(err, ErrTerminated) && !errors.Is(err, errProtocol) && c.ctx.Err() == nil {
			conn, frames, err = c.resume()
		}
		if err != nil {
			c.fail(err)
			return
		}
	}
}

func (c *Client) beat() {
	ticker := time.NewTicker(heartbeatEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			c.out.add(kindHeartbeat, nil)
			c.Flush()
		case <-c.ctx.Done():
			return
		}
	}
}

func (c *Client) read(conn net.Conn, frames frameReader) error {
	defer context.AfterFunc(c.ctx, func() { _ = conn.Close() })()
	for {
		f, err := frames.read(2 * MaxMessage) // a callback is a little larger than the call that caused it
		switch {
		case err != nil:
			return err
		case f.session != c.out.session || !c.out.accept(conn, f.header):
			return violation("message %d is a repeat, or of another session", f.number)
		case f.kind == kindTerminated:
			return ErrTerminated
		case f.kind == kindAnswer || f.kind == kindCallback:
			if err := c.deliver(f); err != nil {
				return err
			}
		case f.kind != kindAlive:
			return violation("a daemon can't send a message of type %d in a session", f.kind)
		}
	}
}

func (c *Client) deliver(f frame) error {
	f.body = bytes.Clone(f.body)
	c.mu.Lock()
	defer c.mu.Unlock()
	if f.kind == kindAnswer {
		call := sequence(f.word(0))
		pending := c.pending[call]
		if delete(c.pending, call); pending == nil {
			return violation("call %d was not made, or has been answered", call)
		}
		pending.answer <- f.body[4:]
		return nil
	}
	if c.callbacks = append(c.callbacks, f); len(c.callbacks) > maxUnread {
		c.fail(fmt.Errorf("over %d callbacks were waiting for the federate, which is the limit", maxUnread))
	}
	select {
	case c.news <- struct{}{}:
	default:
	}
	return nil
}

func (c *Client) resume() (net.Conn, frameReader, error) {
	ctx, cancel := context.WithTimeout(c.ctx, defaultTimeout)
	defer cancel()
	received, oldest := c.out.numbers()
	request := appendFrame(nil, header{number: noSequence, session: c.out.session, received: received, kind: kindResume}, nil, uint32(received), uint32(oldest))
	for pause := time.Duration(0); ; pause = min(pause+time.Millisecond, redialEvery) {
		conn, frames, reply, err := greet(ctx, c.dial, request)
		if err == nil {
			return conn, frames, c.goOn(conn, reply)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, frames, fmt.Errorf("the connection broke, and the session could not be resumed: %w", err)
		}
	}
}

func (c *Client) goOn(conn net.Conn, reply frame) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if reply.kind == kindResumed && reply.word(0) == statusOK && c.out.attach(conn, sequence(reply.word(1)), nil) {
		if c.terminating { // that request is not kept
			c.out.add(kindTerminate, nil)
		}
		return nil
	}
	if _ = conn.Close(); c.terminating {
		return ErrTerminated
	}
	return fmt.Errorf("the daemon refused to resume the session, with message %d and status %x", reply.kind, reply.body)
}
