package transport

import (
	"context"
	"crypto/tls"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"time"
)

const (
	httpHeaderTimeout = 10 * time.Second
	httpIdleTimeout   = 2 * time.Minute
	httpMaxHeader     = 16 << 10
)

// ListenHTTP is [Options.Listen] for the server that [Options.NewHTTPServer] returns. It also
// returns the scheme of its URLs.
func (o Options) ListenHTTP(a Address) (listener net.Listener, scheme string, err error) {
	if listener, err = o.Listen(a); err != nil || !o.Credentials.encrypts() {
		return listener, "http", err
	}
	return tls.NewListener(listener, o.Credentials.serverTLS("http/1.1")), "https", nil
}

// NewHTTPServer returns a server, for Serve, that lets through to the handler only what a gRPC
// server with these options would. [CallerOf] a request's context says what it may see.
func (o Options) NewHTTPServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler: o.withLogLimit().guardHTTP(handler), ReadHeaderTimeout: httpHeaderTimeout, IdleTimeout: httpIdleTimeout, MaxHeaderBytes: httpMaxHeader,
		ErrorLog: log.New(io.Discard, "", 0), // it would get a line for each stranger's failed handshake
	}
}

func (o Options) guardHTTP(handler http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !o.Insecure && !o.Credentials.identifies() && rebound(r) {
			http.Error(w, "ask for this page as localhost, or by its IP address", http.StatusForbidden)
			return
		}
		token := bearer(r.Header.Get("Authorization"))
		if _, password, ok := r.BasicAuth(); ok { // a browser's only way to ask its user
			token = password
		}
		caller, err := o.Credentials.identify(r.TLS, token, ownRemedies)
		if err != nil {
			o.logRefusal(r.RemoteAddr, err)
			if o.Credentials.secret() != "" {
				w.Header().Set("WWW-Authenticate", `Basic realm="fedsim: any name, and the token as the password"`)
			}
			http.Error(w, "no access to the RTI daemon: "+err.Error(), http.StatusUnauthorized)
			return
		}
		handler.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), callerKey{}, caller)))
	})
}

// rebound reports whether a request may come from a web page that has pointed its own name at loopback.
func rebound(r *http.Request) bool {
	if _, tcp := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr); !tcp {
		return false
	}
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}
	return !strings.EqualFold(host, "localhost") && net.ParseIP(host) == nil
}
