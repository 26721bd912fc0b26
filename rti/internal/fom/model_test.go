package fom

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fedsim-rti/fedsim/internal/link/fedpro/fedpropb"
)

// tag writes an element. A string of the form "a=b" among its content stands for <a>b</a>.
func tag(name string, content ...string) string {
	var inner strings.Builder
	for _, c := range content {
		if key, value, ok := strings.Cut(c, "="); ok && !strings.HasPrefix(c, "<") {
			c = fmt.Sprintf("<%s>%s</%[1]s>", key, value)
		}
		inner.WriteString(c)
	}
	return fmt.Sprintf("<%s>%s</%[1]s>", name, inner.String())
}

func of(year int, content ...string) string {
	return fmt.Sprintf("<objectModel xmlns=\"http://standards.ieee.org/IEEE1516-%d\">\n%s</objectModel>", year, strings.Join(content, "\n"))
}

func class(name string, content ...string) string {
	return tag("objectClass", append([]string{"name=" + name}, content...)...)
}

func attribute(name string, content ...string) string {
	return tag("attribute", append([]string{"name=" + name}, content...)...)
}

func objects(content ...string) string { return tag("objects", class(ObjectRoot, content...)) }

func ping(content ...string) string {
	return tag("interactions", tag("interactionClass", "name="+InteractionRoot, tag("interactionClass", append(content, "name=Ping")...)))
}

func types(rows ...string) string { return tag("dataTypes", tag("table", rows...)) }

func enumeration(name, base string, enumerators ...string) string {
	content := []string{"name=" + name, "representation=" + base}
	for _, e := range enumerators {
		name, value, _ := strings.Cut(e, " ")
		content = append(content, tag("enumerator", "name="+name, "value="+value))
	}
	return tag(enumeratedData, content...)
}

func readAll(texts ...string) (modules []*Module, err error) {
	for i, text := range texts {
		m, err := Read(fmt.Sprintf("%c.xml", 'a'+i), []byte(text))
		if err != nil {
			return nil, err
		}
		modules = append(modules, m)
	}
	return modules, nil
}

func load(texts ...string) (*Model, error) {
	modules, err := readAll(texts...)
	if err != nil {
		return nil, err
	}
	return New(modules...)
}

func mustLoad(t *testing.T, texts ...string) *Model {
	t.Helper()
	m, err := load(texts...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func wantFault(t *testing.T, err error, fault Fault, text string) {
	t.Helper()
	if e, ok := errors.AsType[*Error](err); !ok || e.Fault != fault || !strings.Contains(err.Error(), text) {
		t.Errorf("the error is %v, and not fault %d with %q", err, fault, text)
	}
}

func memberNames(c *Class) (names []string) {
	for _, m := range c.Members {
		names = append(names, m.Name)
	}
	return names
}

var (
	fuel     = attribute("fuel", "dataType=HLAfloat32BE", "order=TimeStamp", "transportation=HLAbestEffort")
	vehicles = of(2010, objects(class("Vehicle", fuel, class("Truck", attribute("load")))), ping("order=TimeStamp", tag("parameter", "name=n")))
)

func TestClassesInheritAndAreFoundByName(t *testing.T) {
	m := mustLoad(t, vehicles)
	truck, vehicle := m.Objects.Named("Vehicle.Truck"), m.Objects.Named("HLAobjectRoot.Vehicle")
	if want := []string{"HLAprivilegeToDeleteObject", "fuel", "load"}; !slices.Equal(memberNames(truck), want) || truck.Name != "HLAobjectRoot.Vehicle.Truck" {
		t.Errorf("%s has %v", truck.Name, memberNames(truck))
	}
	f := truck.Named("fuel")
	if f != vehicle.Member(f.Handle) || f.Class != vehicle || f.Type.Kind != Number || f.Delivery != (Delivery{fedpropb.Order_ORDER_TIMESTAMP, BestEffort}) {
		t.Errorf("fuel is %+v", f)
	}
	if load := truck.Named("load"); vehicle.Member(load.Handle) != nil || load.Delivery != (Delivery{Transportation: Reliable}) || load.Type.Kind != Opaque {
		t.Errorf("load is %+v, or is found in the superclass", load)
	}
	if !truck.Is(vehicle.Handle) || !truck.Is(Root) || vehicle.Is(truck.Handle) || truck.Management || !m.Objects.Named(FederateClass).Management {
		t.Error("the hierarchy is wrong")
	}
	if m.Objects.Named("Truck") != nil || m.Objects.Named("") != nil || m.Objects.Class(0) != nil || m.Objects.Class(1<<31) != nil {
		t.Error("a class that is none was found")
	}
	if m.Interactions.Named("Ping").Order != fedpropb.Order_ORDER_TIMESTAMP || m.Interactions.Named("HLAmanager.HLAfederate.HLAreport.HLAreportFederateLost").Named("HLAfederate") == nil {
		t.Error("the interactions are wrong")
	}
}

func TestAnExtensionKeepsHandlesAndTheOldModel(t *testing.T) {
	old := mustLoad(t, vehicles)
	added, err := readAll(vehicles, of(2025, objects(class("Boat"), class("Vehicle", attribute("owner"))), `<switches><autoProvide isEnabled="true"/></switches>`))
	if err != nil {
		t.Fatal(err)
	}
	if same, _ := old.Extend(added[0]); same != old {
		t.Error("a module that it has makes a new model")
	}
	m, err := old.Extend(added...)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range old.Objects.Classes {
		for _, member := range c.Members {
			if now := m.Objects.Class(c.Handle); now.Name != c.Name || now.Member(member.Handle).Name != member.Name {
				t.Errorf("%s of %s has another handle", member.Name, c.Name)
			}
		}
	}
	truck := m.Objects.Named("Vehicle.Truck")
	if truck.Member(truck.Named("owner").Handle) == nil || old.Objects.Named("Vehicle").Named("owner") != nil || old.Objects.Named("Boat") != nil {
		t.Error("the new attribute is not inherited, or the old model has changed")
	}
	if m.Switches["autoProvide"] || len(m.Modules()) != 2 {
		t.Errorf("the switches are %v, and the modules %v", m.Switches, m.Modules())
	}
}

func TestTheSmallerTables(t *testing.T) {
	m := mustLoad(t,
		of(2010, objects(class("A", attribute("x", "transportation=Fast", tag("dimensions", "dimension=Zone")))),
			`<switches><autoProvide isEnabled="true"/><automaticResignAction resignAction="NoAction"/></switches>`),
		of(2025, tag("transportations", tag("transportation", "name=Fast", "reliable=No")), tag("dimensions", tag("dimension", "name=Zone", "upperBound=9")),
			tag("updateRates", tag("updateRate", "name=Slow", "rate=0.5")), tag("synchronizations", tag("synchronizationPoint", "label=Go", "dataType=NA")),
			tag("time", tag("logicalTime", "dataType=HLAinteger64Time")), `<switches><autoProvide isEnabled="false"/><serviceReporting isEnabled="1"/></switches>`))
	a := m.Objects.Named("A")
	fast, isReliable := m.Transportations.Row(a.Named("x").Transportation)
	_, bound := m.Dimensions.Row(a.Dimensions[0])
	_, rate := m.Rates.Row(m.Rates.Named("Slow"))
	got := fmt.Sprintln(fast, isReliable, bound, rate, m.Points.Named("Go"), m.Time.Kind, m.Interval, m.Switches, m.AutomaticResign)
	if want := "Fast false 9 0.5 1 an integer <nil> map[autoProvide:true serviceReporting:true] RESIGN_ACTION_NONE\n"; got != want {
		t.Errorf("the tables have\n%sand not\n%s", got, want)
	}
}

func TestConflictsAreReportedWithBothPlaces(t *testing.T) {
	colours := of(2010, types(enumeration("Colour", "HLAoctet", "Red 1")))
	speed := func(units string) string {
		return of(2025, types(tag(simpleData, "name=Speed", "representation=HLAfloat32BE", "units="+units)))
	}
	zone := func(bound string) string {
		return of(2010, tag("dimensions", tag("dimension", "name=Zone", "upperBound="+bound)))
	}
	for want, texts := range map[string][]string{
		`b.xml:2: HLAobjectRoot.Vehicle is also defined at a.xml:2, and only one of the two has the attribute "owner"`: {
			vehicles, of(2010, objects(class("Vehicle", fuel, attribute("owner"))))},
		`the order of the attribute "fuel" of HLAobjectRoot.Vehicle is Receive, but a.xml:2 has TimeStamp`: {
			vehicles, of(2025, objects(class("Vehicle", attribute("fuel", "order=Receive"))))},
		`the type of the attribute "fuel"`:                        {vehicles, of(2010, objects(class("Vehicle", attribute("fuel", "dataType=HLAoctet"))))},
		`"fuel", which it also inherits from`:                     {vehicles, of(2010, objects(class("Vehicle", class("Bus", fuel))))},
		`a.xml:2: HLAobjectRoot.Vehicle.Truck declares the attri`: {vehicles, of(2025, objects(attribute("load")))},
		`the order of HLAinteractionRoot.Ping is Receive`:         {vehicles, of(2010, ping("order=Receive"))},
		`no module defines the transportation "Pigeon"`:           {of(2010, ping("transportation=Pigeon"))},
		`"Colour" differs from that at a.xml:2: it has other`:     {colours, of(2010, types(enumeration("Colour", "HLAoctet", "Red 1", "Blue 2")))},
		`its "Red" is "2", and not "1"`:                           {colours, of(2025, types(enumeration("Colour", "HLAoctet", "Red 2")))},
		`its unit is "km/h", and not "m/s"`:                       {speed("m/s"), speed("km/h")},
		`dimension "Zone" is 8, but a.xml:2 has 4`:                {zone("4"), zone("8")},
	} {
		_, err := load(texts...)
		wantFault(t, err, Inconsistent, want)
	}
}

func TestWhatTheStandardLetsModulesRepeat(t *testing.T) {
	m := mustLoad(t,
		of(2010, objects(class("Vehicle", class("Bus"))), types(enumeration("Colour", "HLAoctet", "Red 1"))), vehicles,
		of(2025, objects(class("Vehicle", attribute("owner"))), types(enumeration("Colour", "HLAoctet", "Blue 2"))),
		of(2010, objects(attribute("HLAprivilegeToDeleteObject", "order=Receive"), class("Vehicle", fuel)), types(enumeration("Colour", "HLAoctet", "Red 1"))))
	if got := memberNames(m.Objects.Named("Vehicle.Bus")); len(got) != 3 || len(m.Type("Colour").Enumerators) != 2 {
		t.Errorf("a bus has %v, and the colours are %v", got, m.Type("Colour").Enumerators)
	}
	if m.Objects.Member(PrivilegeToDelete).Order != fedpropb.Order_ORDER_TIMESTAMP {
		t.Error("a module changed the standard's attribute")
	}
}

func TestAModuleGivesWhatAnEarlierOneLeftOut(t *testing.T) {
	bare := of(2010, objects(class("Vehicle", attribute("fuel"))), ping("transportation=HLAbestEffort"))
	full := of(2010, objects(class("Vehicle", fuel)), ping("order=TimeStamp"))
	want := Delivery{fedpropb.Order_ORDER_TIMESTAMP, BestEffort}
	for _, m := range []*Model{mustLoad(t, bare, full), mustLoad(t, full, bare)} {
		if f, ping := m.Objects.Named("Vehicle").Named("fuel"), m.Interactions.Named("Ping"); f.Delivery != want || f.Type.Kind != Number || ping.Delivery != want {
			t.Errorf("after %v, fuel is %+v, and Ping has %+v", m.Modules(), f, ping.Delivery)
		}
	}
	_, err := load(bare, full, of(2010, objects(class("Vehicle", attribute("fuel", "order=Receive")))))
	wantFault(t, err, Inconsistent, "but b.xml:2 has TimeStamp")
}
