//go:build interop && linux

package machines

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
)

// podCommand is the command of the last object in a manifest. Its /tls becomes a folder in home.
func podCommand(t *testing.T, manifest string) []string {
	t.Helper()
	documents := strings.Split(read(t, repository, "deploy/kubernetes", manifest), "\n---\n")
	path, err := yaml.PathString("$.spec.template.spec.containers[0].args")
	check(t, err)
	var args []string
	check(t, path.Read(strings.NewReader(strings.ReplaceAll(documents[len(documents)-1], "/tls", "tls")), &args))
	return append([]string{"fedsim"}, args...)
}

// There is no Kubernetes here, so test hosts stand in for the pods. ../kubernetes checks the rest.
func TestCommandsOfTheKubernetesManifests(t *testing.T) {
	t.Parallel()
	hosts := newNetwork(t, layout{}, "pod0", "pod1", "pod2", "pod3", "fedsim-rti")
	daemon, m := hosts[ranks], modelOf("baseline --set topology.campuses=4 --set traffic.0.size=20kB")
	daemon.shell("fedsim certs tls --host fedsim-rti")
	var pods []*process
	for index, h := range hosts[:ranks] {
		local(t, "install", "-m", "0440", "-D", "-t", h.path("tls"),
			daemon.path("tls/ca.pem"), daemon.path("tls/client.pem"), daemon.path("tls/client.key")).succeed()
		h.env = append(h.env, fmt.Sprint("JOB_COMPLETION_INDEX=", index), m.overrides())
		pods = append(pods, h.start(podCommand(t, "job.yaml")...))
	}
	daemon.start(podCommand(t, "rti.yaml")...)
	for _, pod := range pods {
		pod.succeed()
	}
	m.checkResult(t, hosts[0].path("results/baseline"), ranks)

	for _, f := range []*federation{alone, placed} {
		job := podCommand(t, "job.yaml")
		job[slices.Index(job, "baseline")], pods = f.file, nil
		for _, h := range hosts[:ranks] {
			f.copyTo(h)
			pods = append(pods, h.start(append([]string{"FEDSIM_SET="}, job...)...))
		}
		for _, pod := range pods {
			pod.succeed()
		}
		f.checkResult(t, hosts[0].path("results", strings.TrimSuffix(f.file, ".yaml")))
	}
}
