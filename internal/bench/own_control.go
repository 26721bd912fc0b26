package main

import (
	"context"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// newRenoBesideItsCopy runs both in one build, in edition 2, where they must give the same digest.
func newRenoBesideItsCopy(ctx context.Context, _ *session, dir string) (comparison, error) {
	binary, err := peers.BuildOwn(ctx, dir, "internal/bench/renocopy")
	w := (&session{fedsim: binary}).workload("", dir, "baseline", "-n=1", "--set=edition=2", "--set=topology.campuses=14")
	original, copied := w.today("built in", oneCore, "--set=tcp={congestion: newreno}"), w.today("registered", oneCore, "--set=tcp={congestion: copy}")
	return comparison{packetHops, []contender{original, copied}, []target{{copied.name, 0.9, original.name}}}, err
}
