package hla

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro"
	fp "github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

func manual(t *testing.T) string {
	page, err := os.ReadFile("../../../docs/reference/hla.md")
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

// The manual lists each service once, and leaves out the endings that tell overloads apart, other than for regions.
func TestTheManualSaysWhatIsServed(t *testing.T) {
	_, table, _ := strings.Cut(manual(t), "| Group | Served | Not served |\n")
	table, _, _ = strings.Cut(table, "\n\n")
	listed, used := map[string]bool{}, map[string]bool{}
	for row := range strings.Lines(table) {
		for column, cell := range strings.Split(row, "|")[2:4] {
			for _, name := range regexp.MustCompile("`(\\w+)`").FindAllStringSubmatch(cell, -1) {
				listed[name[1]] = column == 0
			}
		}
	}
	overload := regexp.MustCompile(`(Passively|Universally)?(With.*)?$`)
	for number := 1; number <= fedpro.Services; number++ {
		name := fedpro.ServiceName(number)
		short := overload.ReplaceAllString(name, "")
		if strings.Contains(name[len(short):], "Regions") {
			short += "WithRegions"
		}
		_, served := services[name]
		if said, found := listed[short]; !found || said != served {
			t.Errorf("%s is served: %v; the manual lists %s: %v, as served: %v", name, served, short, found, said)
		}
		used[short] = true
		if decoded := new(fp.Call).ProtoReflect().Descriptor().Fields().ByNumber(protoreflect.FieldNumber(number)) != nil; served && !decoded {
			t.Errorf("%s is served, but can't be decoded", name)
		}
	}
	for name := range listed {
		if !used[name] {
			t.Errorf("the manual lists %s, which is no service", name)
		}
	}
}

func TestTheManualListsTheManagementAttributes(t *testing.T) {
	_, section, _ := strings.Cut(manual(t), "## Management objects\n")
	section, _, _ = strings.Cut(section, "\n## ")
	listed := map[string]bool{}
	for _, name := range regexp.MustCompile("`(HLA\\w+)`").FindAllStringSubmatch(section, -1) {
		listed[name[1]] = true
	}
	for _, name := range slices.Concat(slices.Collect(maps.Keys(federationValues)), slices.Collect(maps.Keys(peerValues)), slices.Collect(maps.Keys(memberValues))) {
		if !listed[name] {
			t.Errorf("the manual does not list %s", name)
		}
	}
}
