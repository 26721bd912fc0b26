package web

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fedsim-rti/fedsim/internal/link/pki"
	pb "github.com/fedsim-rti/fedsim/proto/fedsim/v1"
	"github.com/fedsim-rti/fedsim/rti/transport"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func serve(t *testing.T, credentials *transport.Credentials) *Page {
	p, err := Listen(transport.Address{Network: "tcp", Place: "127.0.0.1:0"}, transport.Options{Credentials: credentials})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		p.asked.Store(nil) // no page is left to wait for
		p.Close()
	})
	return p
}

func (p *Page) see(federations ...*pb.FederationStatus) {
	p.take(&pb.StatusResponse{Federations: federations})
}

func fetch(t *testing.T, method, address, host string) (int, http.Header, string) {
	t.Helper()
	return fetchWith(t, http.DefaultClient, method, address, host)
}

func fetchWith(t *testing.T, client *http.Client, method, address, host string) (int, http.Header, string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, address, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Host, request.Close = host, true
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, response.Header, string(body)
}

// after is a federation of n federates that has run steadily for some seconds.
func after(seconds int64, name string, n int) *pb.FederationStatus {
	age := seconds * int64(time.Second)
	f := &pb.FederationStatus{
		Name: name, Run: 1, Started: true, AgeNs: age, Work: uint64(1000 * seconds),
		Traffic: &pb.Traffic{Events: uint64(30 * seconds), Nulls: uint64(20 * seconds), RoundsAndAsks: uint64(10 * seconds)},
	}
	for i := range n {
		f.Federates = append(f.Federates, &pb.FederateStatus{
			Name: fmt.Sprint("f", i), TimeNs: age/2 + int64(i), BusyNs: age / 2, DiskNs: age / 8, WaitingNs: 3 * age / 8,
		})
	}
	return f
}

func TestThePageIsReadOnlyAndOnlyForItsOwnHost(t *testing.T) {
	p := serve(t, nil)
	for _, path := range []string{"", "page.js", "state", "metrics"} {
		if code, header, _ := fetch(t, http.MethodGet, p.URL+path, ""); code != http.StatusOK || !strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("GET /%s: %d, with %v", path, code, header)
		}
		if code, _, _ := fetch(t, http.MethodPost, p.URL+path, ""); code != http.StatusMethodNotAllowed {
			t.Errorf("POST /%s: %d", path, code)
		}
		if code, _, _ := fetch(t, http.MethodGet, p.URL+path, "rebound.example"); code != http.StatusForbidden {
			t.Errorf("GET /%s under another name: %d", path, code)
		}
	}
}

func TestACallerSeesOnlyWhatItsTokenCovers(t *testing.T) {
	const token = "a-token-that-only-this-test-knows-0123456789"
	credentials, err := transport.DaemonCredentials("", token)
	if err != nil {
		t.Fatal(err)
	}
	p := serve(t, credentials)
	p.see(after(1, "theirs", 1), after(1, "ours", 1))
	with := func(password string) string {
		return strings.Replace(p.URL, "//", "//anyone:"+url.QueryEscape(password)+"@", 1)
	}
	for _, path := range []string{"state?show=1:theirs", "metrics"} {
		for _, stranger := range []string{p.URL, with(token + "x")} {
			if code, _, _ := fetch(t, http.MethodGet, stranger+path, ""); code != http.StatusUnauthorized {
				t.Errorf("%s%s: %d", stranger, path, code)
			}
		}
		_, _, all := fetch(t, http.MethodGet, with(token)+path, "")
		_, _, part := fetch(t, http.MethodGet, with(pki.ScopedToken(token, pki.Scope{Federation: "ours"}))+path, "")
		if !strings.Contains(all, "theirs") || !strings.Contains(part, "ours") || strings.Contains(part, "theirs") || strings.Contains(part, "go_") {
			t.Errorf("the whole of %s is\n%s\nand the part is\n%s", path, all, part)
		}
	}
}

func TestRatesAndSharesComeFromABoundedHistory(t *testing.T) {
	p := serve(t, nil)
	for second := range int64(2 * keptSamples) {
		if p.see(after(second+1, "lab", 2)); second == 2*keptSamples-10 {
			p.see() // a sample that misses it does not lose its past
		}
	}
	var v view
	_, _, body := fetch(t, http.MethodGet, p.URL+"state", "")
	if err := json.Unmarshal([]byte(body), &v); err != nil {
		t.Fatal(err)
	}
	history := v.Shown.History
	if want := (point{2 * keptSamples, keptSamples, 1000, 30, 20, 10, networkTotals{}}); len(history) != keptSamples-1 || history[len(history)-1] != want {
		t.Errorf("%d points end with %v, want %v", len(history), history[len(history)-1], want)
	}
	if got := v.Shown.Federates[1].Shares; !slices.Equal(got, []float64{0.5, 0.125, 0.375}) {
		t.Errorf("the shares are %v", got)
	}
}

func TestSeriesAreBoundedAndEndWithTheirFederation(t *testing.T) {
	p := serve(t, nil)
	metrics := func() string {
		_, _, body := fetch(t, http.MethodGet, p.URL+"metrics", "")
		return body
	}
	p.see(after(8, "huge", mostFederates+1), after(8, "lab", 2))
	got := metrics()
	for _, want := range []string{
		`fedsim_federations{state="running"} 2`, `fedsim_unlisted_federates 1025`, `fedsim_federation_clock_seconds{federation="huge"} 4`,
		`fedsim_federation_null_messages_total{federation="lab"} 160`, `fedsim_federate_wall_seconds_total{federate="f1",federation="lab",use="waiting"} 3`,
	} {
		if !strings.Contains(got, "\n"+want+"\n") {
			t.Errorf("no %s in\n%s", want, got)
		}
	}
	if n := strings.Count(got, `federation="huge"`); n != 7 {
		t.Errorf("a federation that is too large has %d series", n)
	}
	ended := after(9, "lab", 2)
	ended.Ending = &pb.Ending{}
	if p.see(ended); strings.Contains(metrics(), "federation=") {
		t.Errorf("series are left:\n%s", metrics())
	}
}

func TestAPageThatIsSecondsLateStillGetsTheLastState(t *testing.T) {
	p := serve(t, nil)
	p.asked.Store(new(time.Now().Add(-4 * time.Second)))
	var closing sync.WaitGroup
	defer closing.Wait()
	closing.Go(p.Close)
	for !p.closing.Load() {
		runtime.Gosched()
	}
	if _, _, state := fetch(t, http.MethodGet, p.URL+"state", ""); !strings.Contains(state, `"last":true`) {
		t.Errorf("the state is %s", state)
	}
}
