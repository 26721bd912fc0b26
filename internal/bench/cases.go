package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
)

// An experiment works in dir, prints its table, and gives the session its verdicts.
type experiment interface {
	run(ctx context.Context, s *session, name, dir string) error
}

type benchCase struct {
	name string
	experiment
}

var defaultCases = []benchCase{
	{"campus-7", preparation(campusesBesideNS2)},
	{"campus-2", preparation(campusesBesideNS3)},
	{"baseline", preparation(baselineTransports)},
	{"baseline-280", preparation(baselineGrowth)},
	{"editions", editions("14")},
	{"editions-cubic", editions("14", "--set=tcp=null")},
	{"campus-7-release", preparation(campusesBesideRelease)},
	{"phold-release", preparation(pholdBesideRelease)},
	{"paged-release", preparation(pagedBesideRelease)},
	{"fabric-128", preparation(smallFabric)},
	{"fq-codel", preparation(fabricWithFQCoDel)},
	{"fabric-8192", preparation(largeFabric)},
	{"uet-1024", preparation(sprayingBesideHtsim)},
	{"uet-8192", largeSpraying{}},
	{"fat-tree", preparation(fatTreeBesideNS3)},
	{"fat-tree-long", preparation(fatTreeSplit)},
	{"trace", traceMemory{rows: 1e7}},
	{"phold-10-1ms", densePhold(0.1, time.Millisecond)},
	{"phold-50-1ms", densePhold(0.5, time.Millisecond)},
	{"phold-10-28ms", densePhold(0.1, 28*time.Millisecond)},
	{"phold-50-28ms", densePhold(0.5, 28*time.Millisecond)},
	{"phold-million", sparsePhold},
	{"own-algorithm", preparation(newRenoBesideItsCopy)},
	{"own-model", preparation(pholdBesideItsCopy)},
	{"worm", wormMemory{campuses: 1969, duration: "10min"}},
	{"steps-2", stepsOfTwo},
	{"steps-8", stepsOfEight},
	{"messages", messagesOfTwo},
	{"hla-steps", preparation(hlaStepsBesideOpenRTI)},
	{"hla-objects", hlaObjects{subscribers: 10}},
	{"fmu", preparation(steppedFMU)},
	{"growth-meshes", growthOfMeshes},
	{"daemon", daemonLoads},
	{"recording", recordingMemory{few: 1e6, many: 1e7}},
	{"python-steps-1", pythonAlone},
	{"python-steps-2", pythonPair},
	{"python-messages", pythonMessages},
	{"values", preparation(valuesInGo)},
	{"python-values", preparation(valuesInPython)},
}

var otherCases = []benchCase{
	{"largest", largestRun{campuses: 3584, times: 1.3, seconds: 436, bytesPerNode: 2048}},
	{"largest-tenth", largestRun{campuses: 358, times: 1.3}},
	{"watched", watching{"baseline", "--set=topology.campuses=28", "-n=2"}},
	{"setup-ring", setupOfRing},
	{"setup-transit-stub", setupOfTransitStub},
	{"federate-memory", federateMemory},
	{"hla-objects-all", hlaObjects{subscribers: hlaFederates}},
	{"growth-failures", growthOfFailures},
	{"growth-phold-plan", growthOfPhold},
	{"growth-routes", growthOfRoutes},
	{"growth-routes-flat", growthOfFlatRoutes},
	{"paged-baseline", pagedBaseline},
	{"paged-poisson", pagedPoisson},
	{"paged-trends", pagedTrends},
}

func caseNames(cases []benchCase) []string {
	var names []string
	for _, c := range cases {
		names = append(names, c.name)
	}
	return names
}

func chooseCases(names string) ([]benchCase, error) {
	all := slices.Concat(defaultCases, otherCases)
	var chosen []benchCase
	for name := range strings.SplitSeq(names, ",") {
		i := slices.Index(caseNames(all), name)
		if i < 0 {
			return nil, fmt.Errorf("there is no case %q: choose from %s", name, strings.Join(caseNames(all), ", "))
		}
		chosen = append(chosen, all[i])
	}
	return chosen, nil
}
