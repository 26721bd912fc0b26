package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

// pholdBesideItsCopy runs both in one build, which has fedsim's profile as a user's would.
func pholdBesideItsCopy(ctx context.Context, _ *session, dir string) (comparison, error) {
	binary, err := peers.BuildOwn(ctx, dir, "internal/bench/pholdcopy")
	own, c := &session{fedsim: binary}, comparison{unit: events}
	for _, load := range [][3]string{
		{"dense", "60s", "entities: 1024, population: 128, remote: 0.1, lookahead: 1ms"},
		{"million", "4s", "entities: 1048576, population: 1, remote: 0.1, lookahead: 100ms"},
	} {
		w := own.workload(load[0], dir, "phold", "--set=duration="+load[1])
		for _, federates := range []string{"-n=1", "-n=2"} {
			original := c.enter(w.today("built in, "+federates, nil, federates, fmt.Sprintf("--set=phold={%s}", load[2])))
			copied := strings.Fields(federates + " --set=phold=null --set=model=copy")
			c.aim(c.enter(w.today("registered, "+federates, nil, append(copied, fmt.Sprintf("--set=parameters.copy={%s}", load[2]))...)), 0.9, original)
		}
	}
	return c, err
}
