package rti_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.uber.org/zap/zaptest/observer"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience only ends a test that would otherwise hang.
const patience = 2 * time.Minute

var modules = map[string]*pb.TimeManagement{
	"null":      {Module: pb.Module_MODULE_NULL},
	"reduction": {Module: pb.Module_MODULE_REDUCTION},
	"window":    {Module: pb.Module_MODULE_WINDOW},
}

// daemon is an RTI under test, and the way that federates reach it.
type daemon struct {
	*testing.T
	ctx      context.Context
	server   *rti.Server
	logs     *observer.ObservedLogs // of errors
	warnings *observer.ObservedLogs
	address  string
	home     string // of endpoints: "pipe", "hosted", "direct", "mixed", or "grpc" for direct with no shared memory
	module   *pb.TimeManagement
	joined   int
}

func startDaemon(t *testing.T, home string, module *pb.TimeManagement, options ...rti.Option) *daemon {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	core, logs := observer.New(zap.ErrorLevel)
	warn, warnings := observer.New(zap.LevelEnablerFunc(func(level zapcore.Level) bool { return level == zap.WarnLevel }))
	d := &daemon{T: t, ctx: ctx, server: rti.NewServer(zap.New(zapcore.NewTee(core, warn)), options...), logs: logs, warnings: warnings, home: home, module: module}
	t.Cleanup(func() { // the daemon outlives a panic, which a test must not
		for _, bug := range logs.FilterFieldKey("panic").All() {
			t.Errorf("the daemon panicked: %v\n%v", bug.ContextMap()["panic"], bug.ContextMap()["stack"])
		}
	})
	if home != "pipe" {
		dir, err := transport.SocketDir()
		d.must(err)
		t.Cleanup(func() { _ = os.RemoveAll(dir) })
		listener, err := transport.Listen(transport.Address{Network: "unix", Place: filepath.Join(dir, "rti")}, false)
		d.must(err)
		d.address = transport.AddressOf(listener).String()
		go func() { _ = d.server.Serve(listener) }()
	}
	t.Cleanup(d.server.Stop)
	return d
}

// everywhere runs a test under each module, with hosted and with direct endpoints, and with no module.
func everywhere(t *testing.T, test func(d *daemon)) {
	t.Run("central/hosted", func(t *testing.T) { test(startDaemon(t, "hosted", nil)) })
	for name, module := range modules {
		for _, home := range []string{"hosted", "direct"} {
			t.Run(name+"/"+home, func(t *testing.T) { test(startDaemon(t, home, module)) })
		}
	}
}

func (d *daemon) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *daemon) configure(config federate.Config) federate.Config {
	d.joined++
	config.RTI, config.Hosted = d.address, config.Hosted || d.home == "hosted" || d.home == "mixed" && d.joined%2 == 0
	if config.TimeManagement == nil {
		config.TimeManagement = d.module
	}
	switch d.home {
	case "pipe":
		config.Local = d.server
	case "grpc":
		config.Network = "unix"
	}
	return config
}

// join starts a federation of these federates.
func (d *daemon) join(configs ...federate.Config) []*federate.Federate {
	d.Helper()
	federates := make([]*federate.Federate, len(configs))
	errs := make(chan error)
	for i, config := range configs {
		config = d.configure(config)
		config.Federates = len(configs)
		go func() {
			var err error
			federates[i], err = federate.Join(d.ctx, config)
			errs <- err
		}()
	}
	var err error
	for range configs {
		err = errors.Join(err, <-errs)
	}
	for _, f := range federates {
		if f != nil {
			d.Cleanup(f.Close)
		}
	}
	d.must(err)
	return federates
}

func (d *daemon) until(condition func() bool) {
	d.Helper()
	poll := time.NewTicker(time.Millisecond)
	defer poll.Stop()
	for !condition() {
		select {
		case <-poll.C:
		case <-d.ctx.Done():
			d.Fatal("the condition never came true")
		}
	}
}

func code(err error) pb.ErrorCode {
	var refusal *pb.Error
	errors.As(err, &refusal)
	return refusal.GetCode()
}
