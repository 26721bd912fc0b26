//go:build interop

package interop

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/fedsim-rti/fedsim/federate"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
)

// watched is a fedsim command that serves a live page.
type watched struct {
	*exec.Cmd
	url, rti string
}

func startWatched(t *testing.T, fedsim string, args ...string) (w watched) {
	t.Helper()
	w.Cmd = exec.CommandContext(t.Context(), fedsim, append(args, "--http=127.0.0.1:0", "--log-level=error")...)
	w.Dir, w.WaitDelay = t.TempDir(), time.Minute
	w.Cancel = func() error { return w.Process.Signal(syscall.SIGTERM) }
	output, err := w.StdoutPipe()
	if w.Stderr = w.Stdout; err == nil {
		err = w.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = w.Wait() }) // it has been told to stop, which its status says
	var said []string
	for lines := bufio.NewScanner(output); lines.Scan(); said = append(said, lines.Text()) {
		if address, ok := strings.CutPrefix(lines.Text(), "listening on "); ok {
			w.rti = address
		} else if url, ok := strings.CutPrefix(lines.Text(), "live page at "); ok {
			go func() { _, _ = io.Copy(io.Discard, output) }()
			w.url = url
			return w
		}
	}
	t.Fatalf("%v gave no page: %q", w.Args, said)
	return w
}

// livePage is a tab on a live page.
type livePage struct {
	*testing.T
	tab context.Context
}

// openLive also fails the test on any exception, and on any breach of the page's security policy.
func openLive(tab context.Context, t *testing.T, url string) livePage {
	ctx, cancel := context.WithCancel(tab)
	messages := chromedp.Console(ctx)
	var reading sync.WaitGroup
	reading.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			if !strings.Contains(m.Text, "net::ERR_") { // the page goes on asking a process that has ended
				t.Errorf("the console has: %v", m)
			}
		}
	})
	t.Cleanup(func() {
		cancel()
		reading.Wait()
	})
	if err := chromedp.Do(tab, chromedp.Navigate(url)); err != nil {
		t.Fatal(err)
	}
	return livePage{t, tab}
}

func (p livePage) until(condition string) {
	p.Helper()
	poll := time.NewTicker(100 * time.Millisecond)
	defer poll.Stop()
	for deadline := time.Now().Add(time.Minute); !evaluate[bool](p.tab, p.T, "Boolean("+condition+")"); <-poll.C {
		if time.Now().After(deadline) {
			p.Fatalf("never true: %s\nThe page has:\n%s", condition, evaluate[string](p.tab, p.T, "document.body.innerText"))
		}
	}
}

func (p livePage) shows(selector, text string) {
	p.Helper()
	p.until(fmt.Sprintf("document.querySelector(%q)?.textContent.includes(%q)", selector, text))
}

func (p livePage) has(count int, selector string) {
	p.Helper()
	p.until(fmt.Sprintf("document.querySelectorAll(%q).length === %d", selector, count))
}

// chartsSpan waits for so many samples, and for the first charts to have left their floor.
func (p livePage) chartsSpan(samples, rising int) {
	p.Helper()
	p.until(fmt.Sprintf(`document.querySelector("#charts polyline")?.points.length >= %d && [...document.querySelectorAll("#charts svg")].slice(0, %d).every(
		(chart) => [...chart.querySelectorAll("polyline")].some((line) => [...line.points].some((p) => p.y < chart.querySelector(".grid").y1.baseVal.value)))`, samples, rising))
}

// isTidy checks that the page needs no sideways scrolling, and that no picture cuts off its text.
func (p livePage) isTidy(name string) {
	p.Helper()
	screenshot(p.tab, p.T, "live-"+name)
	if evaluate[bool](p.tab, p.T, "document.documentElement.scrollWidth > innerWidth") {
		p.Error("the page is wider than the window")
	}
	cut := evaluate[[]string](p.tab, p.T, `[...document.querySelectorAll("svg text")].filter((text) => {
		const [t, s] = [text, text.ownerSVGElement].map((e) => e.getBoundingClientRect());
		return t.left < s.left - 1 || t.right > s.right + 1 || t.top < s.top - 1 || t.bottom > s.bottom + 1;
	}).map((text) => text.textContent)`)
	if len(cut) > 0 {
		p.Errorf("cut off: %q", cut)
	}
}

func TestLivePage(t *testing.T) {
	fedsim, tab := useFedsim(t), browser(t)
	t.Run("two federates", func(t *testing.T) {
		w := startWatched(t, fedsim, "run", "phold", "-n=2", "--tm=null", "--set=duration=1000000s", "--nulls=eager", "--set=phold.population=1")
		p := openLive(tab, t, w.url)
		p.shows("#summary", "2 federates under null messages")
		p.shows("#summary", " of 1000000 s simulated in ")
		p.chartsSpan(4, 4)
		p.shows("#graph", "lookahead 1 ms")
		p.shows("#federates", "% busy")
		p.isTidy("2")
		p.has(1, "#network[hidden]")
		for _, axis := range []string{"wall time (s)", "simulated time (", "events / s", "messages / s"} {
			p.shows("#charts", axis)
		}
		if err := w.Cancel(); err != nil {
			t.Fatal(err)
		}
		p.shows("#trouble", "terminated")
	})
	t.Run("128 federates", func(t *testing.T) {
		w := startWatched(t, fedsim, "run", "phold", "-n=128", "--in-process", "--set=duration=1000000s", "--set=phold.neighbors=8")
		p := openLive(tab, t, w.url)
		p.has(128, "#graph .federate")
		p.has(128, "#federates tr")
		p.chartsSpan(4, 2)
		p.shows("#overview", "lead (")
		p.isTidy("128")
	})
	t.Run("a network", func(t *testing.T) { watchRun(tab, t, fedsim) })
	t.Run("ranks of a daemon", func(t *testing.T) { watchRanks(tab, t, fedsim) })
	t.Run("stalled and failed", func(t *testing.T) {
		w := startWatched(t, fedsim, "rti", "--listen=127.0.0.1:0", "--stall-after=1s")
		p := openLive(tab, t, w.url)
		p.until(`!document.getElementById("empty").hidden`)
		stallThenFail(p, w.rti)
	})
}

func stallThenFail(p livePage, rti string) {
	const markup, escape = "<b onclick=x>", "\x1b[31m=1+1\u202e"
	ring := joinRing(p.T, rti, "<img src=x>", "controller", escape, markup, "plant")
	for _, f := range ring[:3] {
		go func() { _, _ = f.NextEvent(p.Context(), time.Second) }() // until the federation fails
	}
	p.shows("#trouble", `"controller", at 0s, waits for "plant", to advance to 1s`)
	p.shows("#trouble", `"plant", at 0s, has not asked to advance`)
	p.shows("#federates tr.cause", "plant")
	p.shows("#federates", markup)
	p.shows("#federates", `\x1b[31m=1+1\u202e`)
	p.shows("h1", "<img src=x>")
	p.has(3, "#graph path.wait")
	p.shows("#graph", "3 federates wait for plant")
	p.has(0, "b, img, [onclick]")
	p.isTidy("stalled")

	ring[2].Abort(errors.New("the solver <i>diverged</i>"))
	p.shows("#trouble", `federate "<b onclick=x>" gave up: the solver <i>diverged</i>`)
	p.shows("nav", "failed")
	p.until(`!document.getElementById("graph").textContent.includes("wait for plant")`) // which would blame another
	p.shows("#federates tr.cause", markup)
	p.has(0, "b, img, [onclick], #trouble i")
	p.isTidy("failed")
}

// joinRing starts a federation in which each federate can send to the next. Every other one is hosted.
func joinRing(t *testing.T, rti, federation string, names ...string) []*federate.Federate {
	ring, errs := make([]*federate.Federate, len(names)), make([]error, len(names))
	var joining sync.WaitGroup
	for i, name := range names {
		joining.Go(func() {
			ring[i], errs[i] = federate.Join(t.Context(), federate.Config{
				RTI: rti, Federation: federation, Name: name, Federates: len(names), Hosted: i%2 == 0,
				Channels:       []federate.Channel{{To: names[(i+1)%len(names)], Lookahead: time.Duration(i+1) * time.Millisecond}},
				TimeManagement: &pb.TimeManagement{Module: pb.Module_MODULE_NULL},
			})
			if errs[i] == nil {
				t.Cleanup(ring[i].Close)
			}
		})
	}
	joining.Wait()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	return ring
}
