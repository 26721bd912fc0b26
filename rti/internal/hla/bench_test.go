package hla_test

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// together runs some federates side by side.
func (w *world) together(names []string, run func(*fedpro.Client) error) {
	var all sync.WaitGroup
	for _, name := range names {
		all.Go(func() {
			if err := run(w.clients[name]); err != nil {
				w.Error(err)
			}
		})
	}
	all.Wait()
}

// BenchmarkStep has two federates advance in step over loopback, and ask for GALT each time.
func BenchmarkStep(b *testing.B) {
	w, names := newWorld(b), []string{"a", "b"}
	w.join(names...)
	w.takeRoles(1, names...)
	query := w.call("queryGALT")
	b.ReportAllocs()
	b.ResetTimer()
	w.together(names, func(c *fedpro.Client) (err error) {
		for n := 1; n <= b.N && err == nil; n++ {
			advance := &fp.Call{Service: &fp.Call_TimeAdvanceRequest{TimeAdvanceRequest: &fp.Moment{Time: seconds(float64(n))}}}
			if err = errors.Join(c.Call(w.ctx, query, nil), c.Call(w.ctx, advance, nil)); err == nil {
				_, err = c.Next(w.ctx)
			}
		}
		return err
	})
}

// BenchmarkObjects has 100 federates register objects, each of which all the others discover.
// The bytes are what the process holds at the end, the clients included.
func BenchmarkObjects(b *testing.B) {
	for _, objects := range []int{1000, 10000, 100000} {
		b.Run(fmt.Sprint(objects), func(b *testing.B) {
			for b.Loop() {
				registerAll(newWorld(b), b, 100, objects)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*objects), "ns/object")
		})
	}
}

func registerAll(w *world, b *testing.B, federates, objects int) {
	b.StopTimer()
	var names []string
	for i := range federates {
		names = append(names, fmt.Sprint("f", i))
	}
	w.join(names...)
	for _, name := range names {
		w.do(name, "publishObjectClassAttributes Truck fuel,load", nil)
		w.do(name, "subscribeObjectClassAttributes Vehicle fuel", nil)
	}
	register, before := w.call("registerObjectInstance Truck"), heap()
	b.StartTimer()
	const batch = 10
	w.together(names, func(c *fedpro.Client) (err error) {
		for n := 0; n < objects/federates && err == nil; n += batch {
			for range batch {
				err = errors.Join(err, c.Call(w.ctx, register, nil))
			}
			for discovered := 0; discovered < batch*(federates-1) && err == nil; discovered++ {
				_, err = c.Next(w.ctx)
			}
		}
		return errors.Join(err, c.Call(w.ctx, w.call("queryLogicalTime"), nil))
	})
	b.StopTimer()
	b.ReportMetric((heap()-before)/float64(objects), "B/object")
	b.StartTimer()
}

func heap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
