package main

import (
	"context"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// editions sets today's fedsim beside the first release, on one core. Both run the preset baseline with
// some overrides, and then today's runs it in edition 2 with CUBIC. Edition 1 must give the release's digest.
func editions(campuses string, overrides ...string) preparation {
	return func(_ context.Context, s *session, dir string) (comparison, error) {
		w := s.workload("", dir, append([]string{"baseline", "-n=1", "--set=topology.campuses=" + campuses}, overrides...)...)
		release, first := w.released("one core", oneCore), w.today("edition 1", oneCore)
		second := w.today("edition 2", oneCore, "--set=edition=2", "--set=tcp.congestion=cubic")
		second.model = second.name
		return comparison{packetHops, []contender{release, first, second}, []target{{first.name, 1, release.name}, {second.name, 0.8, release.name}}}, nil
	}
}

func (s *session) firstRelease(ctx context.Context) (peers.Fedsim, error) {
	if s.release == "" {
		binary, err := peers.BuildFirstRelease(ctx, s.drivers)
		if err != nil {
			return "", err
		}
		s.release = binary
	}
	return s.release, nil
}
