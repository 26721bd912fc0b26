package transport

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"

	"google.golang.org/grpc/credentials"

	"github.com/fedsim-rti/fedsim/internal/link/pki"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// linkKey is a federate's identity on its links. It never leaves the process, and the daemon, which
// knows who joined, vouches for it by putting its fingerprint in the roster. So no host needs a
// certificate. It is nil for a federate with no credentials, whose links are in clear.
type linkKey struct{ pair *tls.Certificate }

func (o Options) newLinkKey() *linkKey {
	if o.Credentials == nil {
		return nil
	}
	pair, err := pki.Ephemeral()
	if err != nil {
		panic(err) // the template is fixed, and the system's randomness does not fail
	}
	return &linkKey{pair}
}

// Key is what the federate gives as Join.link_key.
func (m *Mesh) Key() []byte {
	if m.key == nil {
		return nil
	}
	return fingerprint(m.key.pair.Leaf)
}

func fingerprint(certificate *x509.Certificate) []byte {
	sum := sha256.Sum256(certificate.RawSubjectPublicKeyInfo)
	return sum[:]
}

func shows(state *tls.ConnectionState, member *pb.Member) bool {
	return state != nil && len(state.PeerCertificates) > 0 && bytes.Equal(fingerprint(state.PeerCertificates[0]), member.GetLinkKey())
}

func (k *linkKey) config() *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{*k.pair}, ClientAuth: tls.RequireAnyClientCert, SessionTicketsDisabled: true,
	}
}

// accepting takes any key, since a caller may have the roster first. Ask isCaller before trusting one.
func (k *linkKey) accepting() credentials.TransportCredentials {
	if k == nil {
		return nil
	}
	return credentials.NewTLS(k.config())
}

// isCaller reports whether a call that was accepted comes from this federate.
func (k *linkKey) isCaller(ctx context.Context, member *pb.Member) bool {
	return k == nil || shows(tlsState(ctx), member)
}

// calling connects to nobody but this federate, and shows it none of the credentials meant for the daemon.
func (k *linkKey) calling(member *pb.Member) credentials.TransportCredentials {
	if k == nil {
		return nil
	}
	config := k.config()
	config.InsecureSkipVerify = true // no authority signed it: the fingerprint is checked instead
	config.VerifyConnection = func(state tls.ConnectionState) error {
		if !shows(&state, member) {
			return errors.New("another process answers there")
		}
		return nil
	}
	return credentials.NewTLS(config)
}
