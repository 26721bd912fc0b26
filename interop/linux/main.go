// Command linux compares fedsim's TCP with the running kernel's CUBIC or BBR, and prints the tables of
// docs/reference/linux-tcp.md. It fails if edition 2 is too far off. Run it with make compare-linux.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
)

var (
	program   = flag.String("fedsim", "bin/fedsim", "the program to compare")
	control   = flag.String("congestion", "cubic", "the congestion control to compare: cubic or bbr")
	loadPath  = flag.String("load", "", "take the kernel's times from this file, and don't measure them")
	savePath  = flag.String("save", "", "write the kernel's times to this file")
	meansPath = flag.String("save-means", "", "write only their means and deviations to this file")
	multiple  = flag.Int("multiple", 4, "how many draws fedsim makes for each of the kernel's")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if flag.NArg() > 0 || *multiple < 1 || grids[*control] == nil {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	grid := grids[*control]
	// A program that can't run should fail now, not after minutes of measuring.
	if _, err := simulate(ctx, *program, grid[0].links[0], 2, 1); err != nil {
		return err
	}
	m, err := kernelTimes(ctx, grid)
	if err != nil {
		return err
	}
	var editions [2][]comparison
	for _, k := range grid {
		for i := range editions {
			c, err := compare(ctx, *program, m, k, i+1, *multiple)
			if err != nil {
				return err
			}
			editions[i] = append(editions[i], c)
		}
	}
	fmt.Printf("Linux %s\n\n", m.Kernel)
	printTables(os.Stdout, editions[0], editions[1])
	return check(editions[1]...)
}

func kernelTimes(ctx context.Context, grid []kind) (m measurement, err error) {
	if *loadPath != "" {
		m, err = load(*loadPath)
	} else {
		m, err = measure(ctx, grid, *savePath)
	}
	if err != nil {
		return m, err
	}
	for name, s := range m.Links {
		s.Times = nil
		m.Links[name] = s
	}
	return m, m.save(*meansPath)
}
