package peers

import (
	"bytes"
	"context"
	"errors"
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
	netsim.ProtocolRoCE: {"htsim_roce", "-strat", "ecmp_host", "-paths", "1", "-q", "1000", "-pfc_thresholds", "12", "15"}, //nolint:misspell // htsim's flag
}

var htsimEnd = regexp.MustCompile(`(?m)^Flow (?:Uec|Roce)_(\d+)_(\d+) .* finished at (\S+) `)

// Matrix writes flows that start at 0 as htsim's connection matrix.
func Matrix(hosts int, flows []netsim.Flow) []byte {
	matrix := fmt.Appendf(nil, "Nodes %d\nConnections %d\n", hosts, len(flows))
	for i, f := range flows {
		matrix = fmt.Appendf(matrix, "%d->%d id %d start 0 size %d\n", f.From, f.To, i+1, f.Size)
	}
	return matrix
}

// Htsim runs flows that all start at 0 and have one protocol, on a fat-tree of so many hosts unless the flags
// say otherwise. The flows' ends are numbers of hosts. The result's time is the whole process's, and its
// flows are in the order in which they ended.
func Htsim(ctx context.Context, dir string, hosts int, flows []netsim.Flow, flags ...string) (Result, error) {
	folder, err := locate("HTSIM_DIR", "the folder with htsim_uec and htsim_roce, from ultraethernet/uet-htsim")
	if err != nil {
		return Result{}, err
	}
	if err := os.WriteFile(filepath.Join(dir, "htsim.cm"), Matrix(hosts, flows), 0o600); err != nil {
		return Result{}, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	usual, log := htsimFlags[flows[0].Protocol], htsimLog{}
	if flows[0].Protocol == netsim.ProtocolRoCE { // whose senders tick on until the end of time
		log.wanted, log.stop = len(flows), stop
	}
	cmd := command(ctx, filepath.Join(folder, usual[0]), usual[1:]...)
	cmd.Args = append(append(cmd.Args, "-tm", "htsim.cm", "-nodes", strconv.Itoa(hosts), "-end", "1000000"), flags...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &log, os.Stderr
	began := time.Now()
	if err := cmd.Run(); len(log.flows) != len(flows) {
		return Result{}, errors.Join(fmt.Errorf("%v finished %d flows of %d", cmd, len(log.flows), len(flows)), err)
	}
	return Result{RunSeconds: time.Since(began).Seconds(), Flows: log.flows}, nil
}

// htsimLog picks the flows' ends out of htsim's output, and calls stop once it has as many as are wanted.
type htsimLog struct {
	flows  []Flow
	rest   []byte
	wanted int
	stop   func()
}

func (l *htsimLog) Write(text []byte) (int, error) {
	l.rest = append(l.rest, text...)
	whole := bytes.LastIndexByte(l.rest, '\n') + 1
	for _, match := range htsimEnd.FindAllStringSubmatch(string(l.rest[:whole]), -1) {
		microseconds, err := strconv.ParseFloat(match[3], 64)
		if err != nil {
			return 0, err
		}
		if l.flows = append(l.flows, Flow{From: match[1], To: match[2], Completed: true, Seconds: microseconds / 1e6}); len(l.flows) == l.wanted {
			l.stop()
		}
	}
	l.rest = l.rest[whole:]
	return len(text), nil
}
