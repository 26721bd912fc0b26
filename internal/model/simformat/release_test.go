package simformat_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/fedsim-rti/fedsim/federate/netsim"
	"github.com/fedsim-rti/fedsim/federate/phold"
	"github.com/fedsim-rti/fedsim/federate/poisson"
	"github.com/fedsim-rti/fedsim/federate/sim"
	"github.com/fedsim-rti/fedsim/internal/model/simformat"
)

// models each build one cluster.
var models = map[string]func(*sim.Kernel) error{
	"netsim": func(k *sim.Kernel) error {
		cfg := &netsim.Config{
			Nodes: 2, Links: []netsim.Link{{From: 0, To: 1, Bandwidth: 1e6, Delay: time.Millisecond, Queue: 10}},
			Flows: slices.Values([]netsim.Flow{}), TCP: netsim.TCP{MSS: 1460, InitialWindow: 1, ReceiveWindow: 8, MinRTO: time.Second},
		}
		_, err := netsim.Build(k, cfg, []uint32{0, 0})
		return err
	},
	"phold": func(k *sim.Kernel) error {
		return phold.Build(k, &phold.Config{Entities: 2, Population: 1, Mean: time.Millisecond}, 1)
	},
	"poisson": func(k *sim.Kernel) error {
		delay := poisson.Spread{Min: time.Millisecond, Mean: time.Millisecond}
		return poisson.Build(k, &poisson.Config{Entities: 2, EntitySize: 8, EventSize: 56, Rate: 1, TransitDelay: delay, StubDelay: delay}, 1)
	},
}

// The layouts in testdata were written by the release that names their folder. Never record them
// again: if this fails, put the field back, or teach Restore where its data now belongs.
func TestEveryReleasedFieldHasAPlace(t *testing.T) {
	for name, build := range models {
		t.Run(name, func(t *testing.T) {
			layout, err := os.ReadFile(filepath.Join("testdata", "e6de37d", name+".json"))
			succeed(t, err)
			k := sim.NewReference(1)
			succeed(t, build(k))
			succeed(t, k.Restore(0, layout, fullImage(t, k, layout)))
		})
	}
}

// fullImage is an image of the kernel's cluster in some layout, with no slice empty and no field zero.
func fullImage(t *testing.T, k *sim.Kernel, layout []byte) []byte {
	t.Helper()
	own, contents := imageOf(t, k, 0)
	image := slices.Clone(own[:contents.Streams.Start+contents.Streams.Count*contents.Streams.Size])
	stored, err := simformat.ParseLayout(layout)
	succeed(t, err)
	for _, s := range stored.Sections {
		image = simformat.AppendArray(image, 1, bytes.Repeat([]byte{1}, s.Size))
	}
	simformat.Seal(image)
	return image
}

func imageOf(t *testing.T, k *sim.Kernel, cluster uint32) ([]byte, simformat.Contents) {
	t.Helper()
	data, err := k.ImageLayout()
	succeed(t, err)
	layout, err := simformat.ParseLayout(data)
	succeed(t, err)
	image, err := k.AppendImage(nil, cluster)
	succeed(t, err)
	contents, err := layout.Locate(bytes.NewReader(image), int64(len(image)))
	succeed(t, err)
	return image, contents
}

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
