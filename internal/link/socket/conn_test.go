package socket

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"testing"

	"golang.org/x/net/nettest"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/mem"
)

func TestItIsAConnection(t *testing.T) {
	for _, network := range []string{"unix", "tcp"} {
		t.Run(network, func(t *testing.T) {
			nettest.TestConn(t, func() (net.Conn, net.Conn, func(), error) {
				listener, err := nettest.NewLocalListener(network)
				if err != nil {
					return nil, nil, nil, err
				}
				defer func() { _ = listener.Close() }()
				far, err := net.Dial(network, listener.Addr().String())
				if err != nil {
					return nil, nil, nil, err
				}
				near, err := listener.Accept()
				a, _ := Wrap(near)
				b, _ := Wrap(far)
				a = Quiet(a)
				return a, b, func() { _ = errors.Join(a.Close(), b.Close()) }, err
			})
		})
	}
}

type counted struct {
	*Conn
	reads *atomic.Int32
}

func (c counted) ReadOnReady(size int, pool mem.BufferPool) (*[]byte, int, error) {
	c.reads.Add(1)
	return c.Conn.ReadOnReady(size, pool)
}

// gRPC does not export the interface that it looks for, so a new release could stop using it.
func TestGRPCLendsItsBuffers(t *testing.T) {
	listener, err := nettest.NewLocalListener("tcp")
	if err != nil {
		t.Fatal(err)
	}
	server := grpc.NewServer()
	healthpb.RegisterHealthServer(server, health.NewServer())
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()
	var reads atomic.Int32
	client, err := grpc.NewClient("passthrough:///test", grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(func(context.Context, string) (net.Conn, error) {
			conn, err := net.Dial("tcp", listener.Addr().String())
			wrapped, _ := Wrap(conn)
			return counted{wrapped, &reads}, err
		}))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = client.Close() }()
	if _, err := healthpb.NewHealthClient(client).Check(t.Context(), &healthpb.HealthCheckRequest{}); err != nil || reads.Load() == 0 {
		t.Errorf("the call gave %v after %d reads into lent buffers", err, reads.Load())
	}
}
