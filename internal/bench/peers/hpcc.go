package peers

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
)

// hpccConfig has what the simulator's own run.py writes for links of 100 Gbit/s.
const hpccConfig = `ENABLE_QCN 1 USE_DYNAMIC_PFC_THRESHOLD 1 PACKET_PAYLOAD_SIZE 1000 BUFFER_SIZE 32
TOPOLOGY_FILE topology.txt FLOW_FILE flows.txt TRACE_FILE trace.txt ENABLE_TRACE 0
TRACE_OUTPUT_FILE trace.out FCT_OUTPUT_FILE ends.out PFC_OUTPUT_FILE pfc.out QLEN_MON_FILE queues.out
ALPHA_RESUME_INTERVAL 1 RATE_DECREASE_INTERVAL 4 CLAMP_TARGET_RATE 0 RP_TIMER 300 EWMA_GAIN 0.00390625 FAST_RECOVERY_TIMES 1
MIN_RATE 1000Mb/s RATE_BOUND 1 ERROR_RATE_PER_LINK 0 L2_CHUNK_SIZE 4000 L2_ACK_INTERVAL 1 L2_BACK_TO_ZERO 0
GLOBAL_T 1 U_TARGET 0.95 MI_THRESH 0 MULTI_RATE 0 SAMPLE_FEEDBACK 0 LINK_DOWN 0 0 0
KMAX_MAP 1 100000000000 1600 KMIN_MAP 1 100000000000 400 PMAX_MAP 1 100000000000 0.2 SIMULATOR_STOP_TIME 1
`

var hpccControls = map[netsim.Control]string{
	netsim.ControlDCQCN: "CC_MODE 1 RATE_AI 20Mb/s RATE_HAI 200Mb/s HAS_WIN 0 VAR_WIN 0 FAST_REACT 0 INT_MULTI 1 ACK_HIGH_PRIO 1",
	netsim.ControlHPCC:  "CC_MODE 3 RATE_AI 40Mb/s RATE_HAI 40Mb/s HAS_WIN 1 VAR_WIN 1 FAST_REACT 1 INT_MULTI 4 ACK_HIGH_PRIO 0",
}

// hpccDump is when the simulator writes its queues out, so flows start the time watched before that.
const hpccDump = 100 * time.Millisecond

// Queues sums up the queues of a network's switches over some time, in bytes.
type Queues struct{ MeanOfSum, Peak float64 }

// HPCC runs RoCE flows on the simulator of alibaba-edu/High-Precision-Congestion-Control. The network has links
// of 100 Gbit/s, and its hosts are the nodes with one. The flows are in order of their starts, and have one control.
// It returns how long each took, and the queues during the first part of the run.
func HPCC(ctx context.Context, dir string, network *netsim.Config, watched time.Duration) ([]time.Duration, Queues, error) {
	program, err := locate("HPCC_SIM", "the program scratch/third of alibaba-edu/High-Precision-Congestion-Control")
	if err != nil {
		return nil, Queues{}, err
	}
	flows, offset := slices.Collect(network.Flows), hpccDump-watched
	list := fmt.Sprintln(len(flows))
	for i, f := range flows { // the port tells the flows apart
		list += fmt.Sprintf("%d %d 3 %d %d %.9f\n", f.From, f.To, i, f.Size, (offset + f.Start).Seconds())
	}
	control := hpccControls[flows[0].Congestion.For(netsim.ProtocolRoCE, 0)]
	for name, text := range map[string]string{
		"topology.txt": hpccTopology(network), "flows.txt": list, "trace.txt": "0\n",
		"config.txt": fmt.Sprintf("%s%s QLEN_MON_START %d QLEN_MON_END %d\n", hpccConfig, control, offset, hpccDump),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			return nil, Queues{}, err
		}
	}
	cmd := command(ctx, program, "config.txt")
	cmd.Dir = dir
	if _, _, err := output(cmd); err != nil {
		return nil, Queues{}, err
	}
	took, err := readHPCCEnds(dir, len(flows))
	if err != nil {
		return nil, Queues{}, err
	}
	queues, err := readHPCCQueues(dir)
	return took, queues, err
}

func hpccTopology(network *netsim.Config) string {
	var links, switches strings.Builder
	degrees, count := make([]int, network.Nodes), 0
	for _, l := range network.Links {
		degrees[l.From]++
		degrees[l.To]++
		fmt.Fprintf(&links, "%d %d 100Gbps %dns 0\n", l.From, l.To, l.Delay)
	}
	for node, degree := range degrees {
		if degree > 1 {
			fmt.Fprint(&switches, node, " ")
			count++
		}
	}
	return fmt.Sprintf("%d %d %d\n%s\n%s", network.Nodes, count, len(network.Links), &switches, &links)
}

// readNumbers reads a file's lines from their third words on.
func readNumbers(path string) (rows [][]int, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(text)) {
		if words := strings.Fields(line); len(words) > 2 {
			row := make([]int, len(words)-2)
			for i := range row {
				if row[i], err = strconv.Atoi(words[i+2]); err != nil {
					return nil, fmt.Errorf("%s: %w", path, err)
				}
			}
			rows = append(rows, row)
		}
	}
	return rows, nil
}

func readHPCCEnds(dir string, flows int) ([]time.Duration, error) {
	const port, duration = 1, 4
	rows, err := readNumbers(filepath.Join(dir, "ends.out"))
	if err != nil {
		return nil, err
	}
	took := make([]time.Duration, flows)
	for _, row := range rows {
		if len(row) > duration && row[port] < flows {
			took[row[port]] = time.Duration(row[duration])
		}
	}
	if slices.Contains(took, 0) {
		return nil, fmt.Errorf("HPCC's simulator finished %d flows of %d", len(rows), flows)
	}
	return took, nil
}

// readHPCCQueues reads, for each port, how many samples found each whole number of kB.
func readHPCCQueues(dir string) (q Queues, err error) {
	rows, err := readNumbers(filepath.Join(dir, "queues.out"))
	for _, counts := range rows {
		var samples, sum float64
		for kB, count := range counts {
			samples, sum = samples+float64(count), sum+1000*float64(kB*count)
		}
		q.MeanOfSum, q.Peak = q.MeanOfSum+sum/samples, max(q.Peak, 1000*float64(len(counts)-1))
	}
	return q, err
}
