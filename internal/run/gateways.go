package run

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/fedsim-rti/fedsim/federate"
	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/internal/output/result"
	"github.com/fedsim-rti/fedsim/internal/run/gateway"
	"github.com/fedsim-rti/fedsim/internal/run/programs"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

// WithPrograms is [InProcess] with outside federates, which reach its daemon on a private socket.
// A job with no plan runs the reference kernel as the only rank.
func WithPrograms(ctx context.Context, j *Job, config federate.Config, folder *result.Folder, progress Progress,
	outside *programs.Group,
) (summary *result.Summary, err error) {
	dir, err := transport.SocketDir()
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	address := transport.Address{Network: "unix", Place: filepath.Join(dir, "rti")}
	listener, err := transport.Listen(address, false)
	if err != nil {
		return nil, err
	}
	// One failure makes the daemon complain of its casualties, and Supervise reports the cause.
	server := privateDaemon(withoutErrors(config.Logger), j, rti.WithTransport(config.Transport()))
	defer server.Stop()
	go func() { _ = server.Serve(listener) }() // if it fails, so does Supervise's first call
	err = outside.Supervise(ctx, address.String(), func(ctx context.Context) (err error) {
		summary, err = runRanks(ctx, server, j, config, folder, progress)
		return err
	})
	return summary, err
}

// checkFederates refuses more ranks than the outside federates leave room for.
func (j *Job) checkFederates(ranks int) error {
	outside := j.Scenario.Outside()
	// The federation waits for each of them by name, and for one gateway.
	if most := pb.MaxFederates - 1; len(outside) > 0 && len(outside)+ranks > most {
		return fmt.Errorf("a run with gateways has at most %d federates, and this has %d outside ones and %d of its own: give each program more gateways",
			most, len(outside), ranks)
	}
	return nil
}

// openBorder adds the rank's gateways, if the scenario has any, to its terms of joining.
func (r *rank) openBorder() {
	if len(r.job.Scenario.Gateways) == 0 {
		return
	}
	owns := func(node uint32) bool { return r.job.ownerOf(node) == r.id }
	r.border = gateway.NewBorder(r.job.Scenario, owns, r.config.Logger)
	r.border.Declare(&r.config)
}

// attachBorder connects a simulation to the rank's gateways.
func (r *rank) attachBorder(s *federate.Simulation) error {
	if r.border == nil {
		return nil
	}
	if now := r.fed.Now(); now > 0 {
		return fmt.Errorf("the federation had reached %v when %s joined: have the outside federates wait for their gateways", now, r.fed.Name())
	}
	r.border.Attach(s, r.fed, r.network(), &r.simulator.timeline.Timeline)
	return nil
}

// network is that of a rank whose scenario has gateways.
func (r *rank) network() *netsim.Network { return r.simulator.instance.(*networkInstance).network }

// finish releases those who wait for this rank, and returns what its endpoint has sent.
func (r *rank) finish(ctx context.Context) (*pb.Statistics, error) {
	if !r.job.HasOutside() {
		return r.fed.Finish(ctx)
	}
	// Finish might wait for the outside federates, which may go on after the network's end.
	if _, err := r.fed.SetRegulating(ctx, false); err != nil {
		return nil, err
	}
	outlook, err := r.fed.Query(ctx)
	return outlook.Statistics, err
}

func (c *collector) addGateways(rank int, t *totals) error {
	for i, counts := range t.Gateways {
		if i < 0 || i >= len(c.summary.Gateways) {
			return fmt.Errorf("rank %d reports on gateway %d, which the scenario does not have", rank, i)
		}
		c.summary.Gateways[i] = *counts
	}
	return nil
}
