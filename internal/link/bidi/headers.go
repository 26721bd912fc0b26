package bidi

import (
	"bytes"
	"errors"
	"io"
	"net/url"
	"strconv"
	"strings"

	"golang.org/x/net/http2"
	"golang.org/x/net/http2/hpack"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const contentType = "application/grpc"

// httpCodes is gRPC's reading of an answer that has no status of its own, as a proxy's may not. Any other is Unknown.
var httpCodes = map[string]codes.Code{
	"400": codes.Internal, "401": codes.Unauthenticated, "403": codes.PermissionDenied, "404": codes.Unimplemented,
	"429": codes.Unavailable, "502": codes.Unavailable, "503": codes.Unavailable, "504": codes.Unavailable,
}

// writeHeaders queues names and their values.
func (c *Call) writeHeaders(last bool, pairs ...string) {
	var block bytes.Buffer
	encoder := hpack.NewEncoder(&block)
	encoder.SetMaxDynamicTableSize(0) // so any limit that the other end has set is kept
	for i := 0; i < len(pairs); i += 2 {
		_ = encoder.WriteField(hpack.HeaderField{Name: pairs[i], Value: pairs[i+1]}) // a buffer can't fail
	}
	first := block.Next(largestFrame)
	_ = c.framer.WriteHeaders(http2.HeadersFrameParam{StreamID: c.id, BlockFragment: first, EndStream: last, EndHeaders: block.Len() == 0})
	for block.Len() > 0 {
		more := block.Next(largestFrame)
		_ = c.framer.WriteContinuation(c.id, block.Len() == 0, more)
	}
}

func (c *Call) takeHeader(field hpack.HeaderField) {
	if c.in.headerBytes += int(field.Size()); c.in.headerBytes <= maxHeaders {
		c.in.headers[field.Name] = field.Value
	}
}

// takeHeaders takes a piece of a block of headers.
func (c *Call) takeHeaders(id uint32, piece []byte, whole bool) error {
	in := &c.in
	_, err := in.decoder.Write(piece)
	if in.headerBytes += frameHeader; in.headerBytes > maxHeaders {
		return errors.New("the other end's headers are too large")
	}
	if err != nil || !whole {
		return err
	}
	if err := in.decoder.Close(); err != nil {
		return err
	}
	switch {
	case c.id == 0:
		c.id, c.request = id, in.headers
	case id != c.id:
		return c.framer.WriteRSTStream(id, http2.ErrCodeRefusedStream)
	}
	if c.caller {
		if err := outcome(in.headers, in.lastHeaders, c.answered); err != nil {
			c.end(err)
		}
		c.answered = true
	} else if in.lastHeaders {
		c.end(io.EOF)
	}
	return nil
}

// outcome returns how headers end the caller's call, or nil if it goes on.
func outcome(headers map[string]string, last, answered bool) error {
	number, err := strconv.ParseUint(headers["grpc-status"], 10, 32)
	switch http := headers[":status"]; {
	case last && err == nil && number == 0:
		return io.EOF
	case last && err == nil:
		message, err := url.PathUnescape(headers["grpc-message"])
		if err != nil {
			message = headers["grpc-message"]
		}
		return status.Error(codes.Code(number), message)
	case !answered && (http != "200" || !strings.HasPrefix(headers["content-type"], contentType)):
		code, known := httpCodes[http]
		if !known {
			code = codes.Unknown
		}
		return status.Errorf(code, "what answers there is not gRPC: it gave HTTP status %.8q and content type %.64q", http, headers["content-type"])
	case last || answered:
		return status.Error(codes.Internal, "the other end finished the call without a status")
	}
	return nil
}

// answer queues the headers with which the end that accepts a call begins.
func (c *Call) answer(last bool, more ...string) {
	if !c.answered {
		more = append([]string{":status", "200", "content-type", contentType}, more...)
	}
	c.answered = true
	c.writeHeaders(last, more...)
}

// finish queues the call's status.
func (c *Call) finish(err error) {
	s := status.Convert(err)
	c.answer(true, "grpc-status", strconv.Itoa(int(s.Code())), "grpc-message", url.PathEscape(s.Message()))
}
