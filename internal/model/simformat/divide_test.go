package simformat_test

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

func TestDividedClustersGoOnAsTheOriginals(t *testing.T) {
	const clusters, pieces, saved, end = 2, 3, 10 * time.Millisecond, 60 * time.Millisecond
	cfg := &phold.Config{Entities: 23, Population: 4, Mean: time.Millisecond, Lookahead: time.Millisecond, Remote: 0.5, Messages: 60}
	build := func(clusters int) *sim.Kernel {
		k, err := sim.NewKernel(1, sim.Layout{Owner: make([]int, clusters), Lookahead: slices.Repeat([]time.Duration{cfg.Lookahead}, clusters)}, 0)
		succeed(t, err)
		succeed(t, phold.Build(k, cfg, clusters))
		return k
	}
	runTo := func(k *sim.Kernel, end time.Duration) {
		for k.Next() < end {
			succeed(t, k.Run(end))
		}
	}
	original, divided, divider := build(clusters), build(clusters*pieces), simformat.NewDivider(cfg.Entities, clusters, pieces)
	runTo(original, saved)
	layout, err := original.ImageLayout()
	succeed(t, err)
	layout, err = divider.Layout(layout)
	succeed(t, err)
	for id := range uint32(clusters) {
		image, _ := imageOf(t, original, id)
		succeed(t, divider.Image(id, io.NewSectionReader(bytes.NewReader(image), 0, int64(len(image))),
			func(piece uint32, image []byte) error { return divided.Restore(piece, layout, image) },
			func(batch []byte) error { return divided.Deliver(saved, batch) }))
	}
	runTo(original, end)
	runTo(divided, end)
	if divided.Digest() != original.Digest() || divided.Events() != original.Events() {
		t.Errorf("digest %v of %d events, want %v of %d", divided.Digest(), divided.Events(), original.Digest(), original.Events())
	}
}

func TestABatchCutShortIsRefused(t *testing.T) {
	batch := (&simformat.Event{}).AppendToBatch(nil, 0, []byte("attached"))
	for size := 1; size <= len(batch); size++ {
		err := simformat.EachInBatch(batch[:size], 1, func(uint32, *simformat.Event, []byte) error { return nil })
		if (err == nil) != (size == len(batch)) {
			t.Errorf("%d bytes of %d gave %v", size, len(batch), err)
		}
	}
}
