package peers

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// htsimFlags choose NSCC alone, and RoCE with PFC, one path for a flow and no congestion control.
var htsimFlags = map[netsim.Protocol][]string{
	netsim.ProtocolUET:  {"htsim_uec", "-sender_cc_only"},
	netsim.ProtocolRoCE: {"htsim_roce", "-strat", "ecmp_host", "-paths", "1", "-q", "1000", "-pfc_thresholds", "12", "15"},
}

var htsimEnd = regexp.MustCompile(`(?m)^Flow (?:Uec|Roce)_(\d+)_(\d+) .* finished at (\S+) `)

// Htsim runs flows that all start at 0 and have one protocol, on a fat-tree of so many hosts unless the flags
// say otherwise. The flows' ends are numbers of hosts. The result's time is the whole process's, and its
// flows are in the order in which they ended.
func Htsim(ctx context.Context, dir string, hosts int, flows []netsim.Flow, flags ...string) (Result, error) {
	folder, err := locate("HTSIM_DIR", "the folder with htsim_uec and htsim_roce, from ultraethernet/uet-htsim")
	if err != nil {
		return Result{}, err
	}
	matrix := fmt.Appendf(nil, "Nodes %d\nConnections %d\n", hosts, len(flows))
	for i, f := range flows {
		matrix = fmt.Appendf(matrix, "%d->%d id %d start 0 size %d\n", f.From, f.To, i+1, f.Size)
	}
	if err := os.WriteFile(filepath.Join(dir, "htsim.cm"), matrix, 0o600); err != nil {
		return Result{}, err
	}
	usual := htsimFlags[flows[0].Protocol]
	cmd := command(ctx, filepath.Join(folder, usual[0]), usual[1:]...)
	cmd.Dir, cmd.Args = dir, append(append(cmd.Args, "-tm", "htsim.cm", "-nodes", strconv.Itoa(hosts), "-end", "1000000"), flags...)
	began := time.Now()
	stdout, _, err := output(cmd)
	if err != nil {
		return Result{}, err
	}
	r := Result{RunSeconds: time.Since(began).Seconds()}
	if r.Flows, err = readHtsim(stdout); err == nil && len(r.Flows) != len(flows) {
		err = fmt.Errorf("htsim finished %d flows of %d", len(r.Flows), len(flows))
	}
	return r, err
}

func readHtsim(log *bytes.Buffer) (flows []Flow, err error) {
	for _, match := range htsimEnd.FindAllStringSubmatch(log.String(), -1) {
		microseconds, err := strconv.ParseFloat(match[3], 64)
		if err != nil {
			return nil, fmt.Errorf("htsim's output: %w", err)
		}
		flows = append(flows, Flow{From: match[1], To: match[2], Completed: true, Seconds: microseconds / 1e6})
	}
	return flows, nil
}
