package bidi

import (
	"errors"
	"io"

	"golang.org/x/net/http2"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

var (
	errNotHTTP2    = errors.New("the other end does not speak HTTP/2, or wants TLS")
	errFlowControl = errors.New("the other end broke HTTP/2's flow control")
)

// resetCodes is gRPC's reading of why a stream was reset. Any other reason is Internal.
var resetCodes = map[http2.ErrCode]codes.Code{
	http2.ErrCodeRefusedStream: codes.Unavailable, http2.ErrCodeCancel: codes.Canceled,
	http2.ErrCodeEnhanceYourCalm: codes.ResourceExhausted, http2.ErrCodeInadequateSecurity: codes.PermissionDenied,
}

// takeFrame returns an error that ends the connection.
func (c *Call) takeFrame(frame http2.Frame) error {
	ours := c.id != 0 && frame.Header().StreamID == c.id
	switch f := frame.(type) {
	case *http2.DataFrame:
		return c.takeData(f, ours)
	case *http2.HeadersFrame:
		c.in.headers, c.in.headerBytes, c.in.lastHeaders = map[string]string{}, 0, f.StreamEnded()
		return c.takeHeaders(f.StreamID, f.HeaderBlockFragment(), f.HeadersEnded())
	case *http2.ContinuationFrame:
		return c.takeHeaders(f.StreamID, f.HeaderBlockFragment(), f.HeadersEnded())
	case *http2.WindowUpdateFrame:
		if ours {
			c.out.stream += int64(f.Increment)
		} else if f.StreamID == 0 {
			c.out.connection += int64(f.Increment)
		}
		if max(c.out.stream, c.out.connection) > largestWindow {
			return errFlowControl
		}
	case *http2.SettingsFrame:
		if !f.IsAck() {
			return errors.Join(f.ForeachSetting(c.takeSetting), c.framer.WriteSettingsAck())
		}
	case *http2.PingFrame:
		if !f.IsAck() {
			return c.framer.WritePing(true, f.Data)
		}
	case *http2.RSTStreamFrame:
		if code, known := resetCodes[f.ErrCode]; ours {
			if !known {
				code = codes.Internal
			}
			c.fail(status.Errorf(code, "the other end reset the call: %v", f.ErrCode))
		}
	case *http2.GoAwayFrame:
		if c.caller && f.LastStreamID < c.id {
			c.fail(status.Error(codes.Unavailable, "the other end takes no more calls"))
		}
	case *http2.PushPromiseFrame:
		return errors.New("the other end pushed a stream, which this one did not allow")
	}
	return nil
}

func (c *Call) takeSetting(setting http2.Setting) error {
	if err := setting.Valid(); err != nil {
		return err
	}
	if setting.ID == http2.SettingInitialWindowSize {
		c.out.stream += int64(setting.Val) - c.out.initial
		c.out.initial = int64(setting.Val)
	}
	return nil
}

func (c *Call) takeData(f *http2.DataFrame, ours bool) error {
	in := &c.in
	if in.connectionCredit += int(f.Length); in.connectionCredit >= c.options.Window/4 {
		_ = c.framer.WriteWindowUpdate(0, uint32(in.connectionCredit))
		in.connectionCredit = 0
	}
	if !ours || c.err != nil {
		return nil
	}
	if len(f.Data()) > 0 {
		if in.messages == nil {
			in.messages = takeBuffer()
		}
		if in.messages.Write(f.Data()); in.messages.Len()-in.credited+in.streamCredit > c.options.Window {
			return errFlowControl
		}
	}
	c.credit(int(f.Length) - len(f.Data())) // padding
	switch {
	case !f.StreamEnded():
	case c.caller:
		c.end(status.Error(codes.Internal, "the other end finished the call without a status"))
	default:
		c.end(io.EOF)
	}
	return nil
}
