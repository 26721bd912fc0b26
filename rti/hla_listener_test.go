package rti_test

import (
	"context"
	"crypto/tls"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
	"github.com/fedsim-rti/fedsim/internal/link/pki"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

func listenHLA(t *testing.T, options ...rti.Option) (*daemon, *rti.Server) {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	d := &daemon{T: t, ctx: ctx}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	d.must(err)
	server := rti.NewServer(nil, options...)
	go func() { _ = server.ServeHLA(listener) }()
	t.Cleanup(server.Stop)
	d.address = listener.Addr().String()
	return d, server
}

func TestTheHLAListenerAsksForCredentials(t *testing.T) {
	const token = "a-token-for-this-test"
	authority, folder := pki.Order{Dir: t.TempDir(), Expiry: time.Now().Add(time.Hour)}, t.TempDir()
	if _, err := authority.MakeDaemon(nil); err != nil {
		t.Fatal(err)
	}
	credentials, err := transport.DaemonCredentials(authority.Dir, token)
	d, _ := listenHLA(t, rti.WithTransport(transport.Options{Credentials: credentials}))
	d.must(err)
	d.must(authority.MakeClient(folder, pki.Scope{Federation: "lab"}))
	roots, err := pki.ReadRoots(folder)
	d.must(err)
	pair, err := pki.ReadPair(folder, pki.Client)
	d.must(err)
	secure := func(own ...tls.Certificate) fedpro.Dialer {
		return func(ctx context.Context) (net.Conn, error) {
			return (&tls.Dialer{Config: &tls.Config{RootCAs: roots, Certificates: own}}).DialContext(ctx, "tcp", d.address)
		}
	}
	for want, client := range map[string]struct {
		dial  fedpro.Dialer
		token string
	}{
		"it takes only TLS":               {fedpro.TCP(d.address), token},
		"as an HLAplainTextPassword":      {secure(), ""},
		"the token is wrong":              {secure(*pair), token + "!"},
		"FederationExecutionDoesNotExist": {secure(), token},
		`can't destroy federation "shop"`: {secure(*pair), ""},
		`federation "shed" can't`:         {secure(), pki.ScopedToken(token, pki.Scope{Federation: "shed"})},
	} {
		c, err := fedpro.Open(d.ctx, client.dial)
		d.must(err)
		shown := &fp.ConnectWithCredentials{Credentials: fedpro.Password(client.token)}
		if err = c.Call(d.ctx, &fp.Call{Service: &fp.Call_ConnectWithCredentials{ConnectWithCredentials: shown}}, nil); err == nil {
			err = c.Call(d.ctx, &fp.Call{Service: &fp.Call_DestroyFederationExecution{DestroyFederationExecution: &fp.Text{Text: "shop"}}}, nil)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and lacks %q", err, want)
		}
		d.must(c.Close())
	}
}

func TestHLASessionsCountTowardsTheLimitsAndHearOfAStop(t *testing.T) {
	for _, limits := range []rti.Limits{{Connections: 1}, {Streams: 1}} {
		d, server := listenHLA(t, rti.WithLimits(limits))
		first, err := fedpro.Connect(d.ctx, d.address)
		d.must(err)
		if second, err := fedpro.Connect(d.ctx, d.address); err == nil {
			second.Abandon()
			t.Errorf("a second session was let in under %+v", limits)
		}
		server.Stop()
		callback, err := first.Next(d.ctx)
		if first.Abandon(); !strings.Contains(callback.GetConnectionLost().GetText(), "shut down") {
			t.Errorf("the federate is told %v, %v", callback, err)
		}
	}
}
