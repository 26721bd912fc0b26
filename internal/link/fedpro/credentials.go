package fedpro

import (
	"bytes"
	"crypto/tls"
	"encoding/binary"
	"strings"
	"unicode/utf16"

	pb "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

const (
	passwordType = "HLAplainTextPassword"
	// tokenSetting is for the 2010 API, which has no credentials, but passes its settings on.
	tokenSetting = "fedsim.token="
	// evolvedSetting is how a client says that its federate uses the 2010 API.
	evolvedSetting = "API.version=IEEE 1516-2010"
)

func (s *Session) admitted() bool { return s.granted.Load() != nil }

// checkCredentials lets nothing through to the handler until a call that connects has shown good ones.
// It takes the secrets out of that call.
func (s *Session) checkCredentials(call *pb.Call) error {
	var configuration *pb.Connect_Configuration
	var credentials *pb.Credentials
	switch c := call.Service.(type) {
	case *pb.Call_Connect:
	case *pb.Call_ConnectWithCredentials:
		credentials = c.ConnectWithCredentials.GetCredentials()
	case *pb.Call_ConnectWithConfiguration:
		configuration = c.ConnectWithConfiguration.GetConfiguration()
	case *pb.Call_ConnectWithConfigurationAndCredentials:
		configuration, credentials = c.ConnectWithConfigurationAndCredentials.GetConfiguration(), c.ConnectWithConfigurationAndCredentials.GetCredentials()
	default:
		if !s.admitted() {
			return Raise("NotConnected", "connect first")
		}
		return nil
	}
	token, err := takeToken(configuration, credentials)
	if s.admitted() { // a session keeps the rights that it began with
		return nil
	}
	ctx := s.ctx
	if s.voucher != nil { // whatever it shows was meant for some other RTI
		ctx, err = withValues{ctx, s.voucher}, nil
	} else if admit := s.server.options.Admit; err == nil && admit != nil {
		if ctx, err = admit(ctx, s.from, s.state, token); err != nil {
			err = Raise("Unauthorized", "the daemon refuses this federate: %v", err)
		}
	}
	if err == nil {
		s.granted.Store(&ctx)
	} else if strings.Contains(configuration.GetSettings(), evolvedSetting) {
		err = Raise("ConnectionFailed", "%s", exceptionOf(err).Details) // that API has neither of the others
	}
	return err
}

func takeToken(configuration *pb.Connect_Configuration, credentials *pb.Credentials) (token string, err error) {
	if configuration != nil {
		var others strings.Builder
		for line := range strings.Lines(configuration.Settings) {
			if value, ok := strings.CutPrefix(strings.TrimSpace(line), tokenSetting); ok {
				token = value
			} else {
				others.WriteString(line)
			}
		}
		configuration.Settings = others.String()
	}
	switch credentials.GetType() {
	case "", "HLAnoCredentials":
		return token, nil
	case passwordType:
		data := credentials.Data
		if credentials.Data = nil; len(data) < 4 || 2*uint64(binary.BigEndian.Uint32(data)) != uint64(len(data)-4) {
			return "", Raise("InvalidCredentials", "the password is no HLAunicodeString")
		}
		units := make([]uint16, len(data)/2-2)
		for i := range units {
			units[i] = binary.BigEndian.Uint16(data[4+2*i:])
		}
		return string(utf16.Decode(units)), nil
	}
	return "", Raise("InvalidCredentials", "credentials of type %.100q are unknown: give the daemon's token as an %s", credentials.GetType(), passwordType)
}

// Password gives a token the form of the standard's credentials.
func Password(token string) *pb.Credentials {
	units := utf16.Encode([]rune(token))
	data := binary.BigEndian.AppendUint32(nil, uint32(len(units)))
	for _, unit := range units {
		data = binary.BigEndian.AppendUint16(data, unit)
	}
	return &pb.Credentials{Type: passwordType, Data: data}
}

// sameClient reports whether a connection may resume a session that began on another. It has also had to know the session's id.
func sameClient(first, next *tls.ConnectionState) bool {
	if first == nil || next == nil {
		return first == next
	}
	return bytes.Equal(certificateOf(first), certificateOf(next))
}

func certificateOf(state *tls.ConnectionState) []byte {
	if len(state.PeerCertificates) == 0 {
		return nil
	}
	return state.PeerCertificates[0].Raw
}
