package hlaload_test

import (
	"context"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
	"golang.org/x/sync/errgroup"

	"github.com/fedsim-rti/fedsim/internal/bench/hlaload"
	"github.com/fedsim-rti/fedsim/rti"
)

func serve(t *testing.T, limits rti.Limits) (ctx context.Context, address string) {
	return serveLogging(t, limits, nil)
}

func serveLogging(t *testing.T, limits rti.Limits, log *zap.Logger) (ctx context.Context, address string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := rti.NewServer(log, rti.WithLimits(limits))
	go func() { _ = server.ServeHLA(listener) }()
	t.Cleanup(server.Stop)
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	t.Cleanup(cancel)
	return ctx, listener.Addr().String()
}

func TestEveryStepIsGranted(t *testing.T) {
	ctx, address := serve(t, rti.Limits{})
	group, ctx := errgroup.WithContext(ctx)
	for rank, pipelined := range []bool{false, true} {
		group.Go(func() error {
			_, granted, err := hlaload.Steps{Federates: 2, Steps: 20, Pipelined: pipelined, Polling: !pipelined}.Take(ctx, address, rank)
			if err == nil && granted != 20 {
				err = fmt.Errorf("federate %d was granted %d steps, not 20", rank, granted)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
}

// The default limit has 217 bytes for each delivery, when 100 federates all reflect 100,000 objects in one step.
func TestUpdatesThatAllReflectFitTheLimitOnMemory(t *testing.T) {
	work := hlaload.Objects{Federates: 40, Each: 50, Subscribers: 40}
	deliveries := int64(work.Federates * work.Each * (work.Subscribers - 1))
	if err := work.Run(serve(t, rti.Limits{FederationMemory: 217 * deliveries})); err != nil {
		t.Fatal(err)
	}
	// Which federate complains first is luck, so the daemon's log must name the cause.
	core, logged := observer.New(zap.WarnLevel)
	err := work.Run(serveLogging(t, rti.Limits{FederationMemory: 100 * deliveries}, zap.New(core)))
	if err == nil || !strings.Contains(fmt.Sprint(logged.All()), "--max-federation-memory") {
		t.Fatalf("with under half of that, the error is %v, and the log has %v", err, logged.All())
	}
}
