package transport

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"google.golang.org/grpc"
	"google.golang.org/grpc/test/bufconn"

	"github.com/fedsim-rti/fedsim/internal/link/pki"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

const (
	goodToken = "the-daemons-own-token"
	badToken  = "some-other-daemons-token"
)

var (
	anyLoopback = Address{"tcp", "127.0.0.1:0"}
	lab         = pki.Scope{Federation: "lab"}
)

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newAuthority(t *testing.T) pki.Order {
	order := pki.Order{Dir: t.TempDir(), Expiry: time.Now().Add(time.Hour)}
	sure(order.MakeDaemon(nil))
	return order
}

func clientOf(t *testing.T, order pki.Order, scope pki.Scope) string {
	dir := t.TempDir()
	if err := order.MakeClient(dir, scope); err != nil {
		t.Fatal(err)
	}
	return dir
}

// outdated reads a certificate as a process would have before it expired.
func outdated(order pki.Order, name string) *tls.Certificate {
	order.Expiry, order.Replace = time.Now().Add(-time.Minute), true
	sure(order.MakeDaemon(nil))
	pair := sure(tls.LoadX509KeyPair(pki.CertificatePath(order.Dir, name), order.Dir+"/"+name+".key"))
	return &pair
}

// mirror tells a caller who it is taken for.
type mirror struct {
	pb.UnimplementedRTIServiceServer
}

func (mirror) Status(ctx context.Context, _ *pb.StatusRequest) (*pb.StatusResponse, error) {
	return &pb.StatusResponse{Federations: []*pb.FederationStatus{{Name: "let in for " + CallerOf(ctx).String()}}}, nil
}

func (mirror) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	_, _ = fmt.Fprint(w, "let in for ", CallerOf(r.Context()))
}

func serveMirror(t *testing.T, o Options, listener net.Listener) Address {
	server := o.NewServer()
	pb.RegisterRTIServiceServer(server, mirror{})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return AddressOf(listener)
}

// askMirror is willing to wait, as a federate is, so a refusal that is not final would time out.
func askMirror(t *testing.T, conn *grpc.ClientConn) string {
	defer func() { _ = conn.Close() }()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	response, err := pb.NewRTIServiceClient(conn).Status(ctx, &pb.StatusRequest{}, grpc.WaitForReady(true))
	if err == nil {
		return response.GetFederations()[0].GetName()
	}
	if Refusal(err, "") == nil {
		t.Fatal("not a refusal:", err)
	}
	return err.Error()
}

func serveHTTPMirror(t *testing.T, o Options) (url string) {
	listener, scheme, err := o.ListenHTTP(anyLoopback)
	if err != nil {
		t.Fatal(err)
	}
	server := o.NewHTTPServer(mirror{})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return scheme + "://" + listener.Addr().String()
}

func getMirror(c *Credentials, url string, prepare func(*http.Request)) (string, http.Header) {
	client := &http.Transport{DisableKeepAlives: true}
	if c.encrypts() {
		client.TLSClientConfig = c.clientTLS("")
		client.TLSClientConfig.NextProtos = nil
	}
	request := sure(http.NewRequest(http.MethodGet, url, nil))
	prepare(request)
	response := sure(client.RoundTrip(request))
	defer func() { _ = response.Body.Close() }()
	return string(sure(io.ReadAll(response.Body))), response.Header
}

func TestEveryKindOfListenerHasTheSameGuard(t *testing.T) {
	order := newAuthority(t)
	labDir, bare, labToken := clientOf(t, order, lab), clientOf(t, order, lab), pki.ScopedToken(goodToken, lab)
	if err := os.Remove(pki.CertificatePath(bare, pki.Client)); err != nil {
		t.Fatal(err)
	}
	client := func(dir, token string) *Credentials { return sure(ClientCredentials(dir, token)) }
	both, certificates, tokens := sure(DaemonCredentials(order.Dir, goodToken)), sure(DaemonCredentials(order.Dir, "")), sure(DaemonCredentials(order.Dir, goodToken))
	tokens.roots = nil
	stranger, expired := client(bare, ""), client(bare, "")
	stranger.own = client(newAuthority(t).Dir, "").own
	cases := []struct {
		daemon, client *Credentials
		want           string
	}{
		{nil, nil, "let in for any"},
		{nil, client("", goodToken), "takes no token"},
		{sure(DaemonCredentials("", goodToken)), client("", labToken), `let in for federation "lab"`},
		{sure(DaemonCredentials("", goodToken)), nil, "needs a token"},
		{certificates, client(order.Dir, ""), "let in for any"},
		{certificates, client(bare, goodToken), "needs a client certificate"},
		{tokens, client(order.Dir, ""), "needs a token"},
		{tokens, client(labDir, goodToken), "let in for any"},
		{both, client(bare, goodToken), "let in for any"},
		{both, client(labDir, goodToken), `let in for federation "lab"`},
		{both, client(order.Dir, labToken), `let in for federation "lab"`},
		{both, client(labDir, pki.ScopedToken(goodToken, pki.Scope{Federation: "lab", Federates: []string{"a"}})), `let in for ["a"] in`},
		{both, client(labDir, pki.ScopedToken(goodToken, pki.Scope{Federation: "shop"})), "but the token is for"},
		{both, client(bare, ""), "or a token"},
		{both, client(order.Dir, badToken), "token is wrong"},
		{both, stranger, "another authority"},
		{both, expired, "certificate expired at"},
		{client("", goodToken), client("", goodToken), "a client's credentials"},
	}
	expired.own = outdated(order, pki.Client)
	for i, c := range cases {
		daemon, token := Options{Credentials: c.daemon}, c.client.secret()
		answers, url := map[string]string{}, serveHTTPMirror(t, daemon)
		for _, address := range []Address{anyLoopback, socketPath(t)} {
			address = serveMirror(t, daemon, sure(daemon.Listen(address)))
			answers[address.Network] = askMirror(t, sure(Options{Credentials: c.client}.Dial(address)))
		}
		answers["Prometheus"], _ = getMirror(c.client, url, func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+token) })
		answers["browser"], _ = getMirror(c.client, url, func(r *http.Request) { r.SetBasicAuth("anyone", token) })
		for way, answer := range answers {
			if !strings.Contains(answer, c.want) || strings.Contains(answer, goodToken) || token != "" && strings.Contains(answer, token) {
				t.Errorf("case %d, %s: got %q, want %q and no token", i, way, answer, c.want)
			}
		}
	}
}

func TestAClientDoesNotWaitForADaemonThatItCanNeverUse(t *testing.T) {
	order := newAuthority(t)
	client, daemon, expired := sure(ClientCredentials(order.Dir, "")), sure(DaemonCredentials(order.Dir, "")), sure(DaemonCredentials(order.Dir, ""))
	expired.own = outdated(order, pki.Daemon)
	for want, c := range map[string]struct {
		daemon, client *Credentials
		host           string
	}{
		"takes only TLS":         {daemon, nil, "localhost"},
		"does not speak TLS":     {nil, client, "localhost"},
		"another authority":      {sure(DaemonCredentials(newAuthority(t).Dir, "")), client, "localhost"},
		"certificate expired at": {expired, client, "localhost"},
		"::1, and not for head":  {daemon, client, "head"},
		"let in":                 {daemon, client, "[::1%lo]"},
	} {
		address, o := serveMirror(t, Options{Credentials: c.daemon}, sure(Listen(anyLoopback, false))), Options{Credentials: c.client}
		if got := askMirror(t, sure(o.dial(address.connect, o.clientAuth(Address{"tcp", c.host + ":7411"})...))); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if _, err := DaemonCredentials(order.Dir, ""); err == nil || !strings.Contains(err.Error(), "rti.pem expired at") {
		t.Errorf("a daemon with an expired certificate: %v", err)
	}
}

// distant is a connection in memory that claims to lead to another machine.
type distant struct {
	net.Conn
	written *atomic.Int64
}

func (distant) RemoteAddr() net.Addr { return &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1)} }

func (d distant) Write(p []byte) (int, error) {
	d.written.Add(int64(len(p)))
	return d.Conn.Write(p)
}

func TestATokenLeavesTheMachineInClearOnlyIfInsecure(t *testing.T) {
	listener := bufconn.Listen(socketBuffer)
	serveMirror(t, Options{Credentials: sure(DaemonCredentials("", goodToken))}, listener)
	for insecure, want := range map[bool]string{false: "in clear", true: "let in"} {
		var written atomic.Int64
		o := Options{Credentials: sure(ClientCredentials("", goodToken)), Insecure: insecure}
		got := askMirror(t, sure(o.dial(func(ctx context.Context, _ string) (net.Conn, error) {
			conn, err := listener.DialContext(ctx)
			return distant{conn, &written}, err
		}, o.clientAuth(Address{"tcp", "localhost:7411"})...)))
		if !strings.Contains(got, want) || (written.Load() > 0) != insecure {
			t.Errorf("insecure %v: %q after %d bytes", insecure, got, written.Load())
		}
	}
}

func TestNeitherTLSNorATokenAloneOpensAListener(t *testing.T) {
	anonymous := sure(DaemonCredentials(newAuthority(t).Dir, ""))
	anonymous.roots = nil
	for _, c := range []*Credentials{anonymous, sure(DaemonCredentials("", goodToken)), sure(ClientCredentials("", goodToken))} {
		if _, _, err := (Options{Credentials: c}).ListenHTTP(Address{"tcp", ":0"}); !errors.Is(err, ErrExposed) {
			t.Error(err)
		}
		if printed := fmt.Sprintf("%v %+v %#v", c, *c, Options{Credentials: c}); strings.Contains(printed, goodToken) {
			t.Error("the token is in", printed)
		}
	}
}

func TestBrowsers(t *testing.T) {
	open := serveHTTPMirror(t, Options{})
	for host, allowed := range map[string]bool{"localhost:80": true, "[::1]": true, "127.0.0.1:80": true, "pages.example:80": false} {
		if got, _ := getMirror(nil, open, func(r *http.Request) { r.Host = host }); strings.Contains(got, "let in") != allowed {
			t.Errorf("as %s: %q", host, got)
		}
	}
	_, header := getMirror(nil, serveHTTPMirror(t, Options{Credentials: sure(DaemonCredentials("", goodToken))}), func(*http.Request) {})
	if !strings.HasPrefix(header.Get("WWW-Authenticate"), "Basic ") {
		t.Error("a browser would not ask for the token:", header)
	}
}

func TestFailedHandshakesAreLoggedAtABoundedRate(t *testing.T) {
	core, logs := observer.New(zap.WarnLevel)
	o := Options{Credentials: sure(DaemonCredentials(newAuthority(t).Dir, goodToken)), Logger: zap.New(core)}
	listener, server := sure(o.Listen(anyLoopback)), o.NewServer()
	go func() { _ = server.Serve(listener) }()
	for range 2 * refusalsLogged {
		conn := sure(net.Dial("tcp", listener.Addr().String()))
		if tls.Client(conn, &tls.Config{ServerName: "localhost", RootCAs: x509.NewCertPool()}).Handshake() == nil {
			t.Fatal("a client with no authority trusted the daemon")
		}
		_, _ = io.Copy(io.Discard, conn) // until the daemon has given up too
		_ = conn.Close()
	}
	server.Stop()
	if all := logs.FilterMessageSnippet("handshake failed").All(); len(all) != refusalsLogged || !strings.Contains(fmt.Sprint(all[0].ContextMap()), "bad certificate") {
		t.Errorf("the log has %d lines: %v", len(all), all)
	}
}
