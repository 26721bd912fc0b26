// Rdma compares fedsim's Ultra Ethernet and RoCE with htsim's, and its DCQCN and HPCC with HPCC's simulator,
// and prints the tables of docs/reference/rdma.md. Run it with make compare-rdma.
//
//	HTSIM_DIR  the folder with htsim_uec and htsim_roce, from ultraethernet/uet-htsim
//	HPCC_SIM   the program scratch/third of alibaba-edu/High-Precision-Congestion-Control
//
// For a peer that no variable names, it takes the figures in testdata/peers.json, which were measured with that peer.
// Arguments of the form KEY=VALUE change fedsim's scenarios.
package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/signal"
	"regexp"
	"strconv"
	"strings"

	"github.com/fedsim-rti/fedsim/internal/bench/peers"
)

//go:embed testdata/peers.json
var recordedText []byte

// record has the peers' figures.
type record struct {
	Source string             `json:"source"`
	Trials map[string]figures `json:"trials"`
}

func recorded() (r record, err error) {
	err = json.Unmarshal(recordedText, &r)
	return r, err
}

func main() {
	log.SetFlags(0)
	only := flag.String("only", "", "run only the trials whose names match this regular expression")
	save := flag.String("save", "", "write the peers' figures to this file")
	flag.Parse()
	chosen, err := regexp.Compile(*only)
	if err == nil {
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
		err = run(ctx, chosen, *save)
		stop()
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, chosen *regexp.Regexp, save string) (err error) {
	known, err := recorded()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "fedsim-rdma-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	var heading string
	for _, t := range allTrials() {
		if !chosen.MatchString(t.String()) {
			continue
		}
		if heading != t.transport() {
			heading = t.transport()
			fmt.Printf("\n%s\n\n| Trial | Seeds | %s |\n|---|---|%s\n", heading, strings.Join(t.columns(), " | "), strings.Repeat("---|", len(t.columns())))
		}
		if err := compare(ctx, t, dir, known); err != nil {
			return err
		}
		if err := known.save(save); err != nil {
			return err
		}
	}
	return nil
}

func (r record) save(path string) error {
	if path == "" {
		return nil
	}
	text, err := json.MarshalIndent(r, "", "\t")
	return errors.Join(err, os.WriteFile(path, append(text, '\n'), 0o644))
}

// compare prints a row: for each figure fedsim's, the peer's and the difference.
func compare(ctx context.Context, t trial, dir string, known record) error {
	theirs, err := t.theirs(ctx, dir)
	if errors.As(err, new(peers.Absent)) && known.Trials[t.String()] != nil {
		theirs, err = known.Trials[t.String()], ctx.Err()
	}
	if err != nil {
		return err
	}
	ours, err := t.ours(dir, flag.Args())
	if err != nil {
		return err
	}
	fmt.Printf("| %v, %s | %d |", t.network, t.name, t.seeds)
	for _, name := range t.columns() {
		if value, ok := theirs[name]; ok {
			theirs[name] = math.Round(1000*value) / 1000
			fmt.Printf(" %s / %s (%+.0f%%)", short(ours[name]), short(value), math.Round(100*(ours[name]/value-1))+0) // adding 0 makes -0 into 0
		}
		fmt.Print(" |")
	}
	fmt.Println()
	known.Trials[t.String()] = theirs
	return nil
}

// short has at least three digits.
func short(x float64) string {
	return strconv.FormatFloat(x, 'f', max(0, 2-int(math.Floor(math.Log10(max(x, 0.1))))), 64)
}
