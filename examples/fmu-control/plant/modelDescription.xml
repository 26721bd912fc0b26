<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="plant" instantiationToken="{5d0c6f0e-8f4b-4c57-9d43-6a1f2b7e9c10}"
    description="A cart with drag, pushed by a force: dx/dt = -a x + k u">
  <CoSimulation modelIdentifier="plant" canHandleVariableCommunicationStepSize="true"
      canGetAndSetFMUState="true" canSerializeFMUState="true"/>
  <UnitDefinitions>
    <Unit name="s"><BaseUnit s="1"/></Unit>
    <Unit name="1/s"><BaseUnit s="-1"/></Unit>
    <Unit name="1/kg"><BaseUnit kg="-1"/></Unit>
    <Unit name="m/s"><BaseUnit m="1" s="-1"/></Unit>
    <Unit name="N"><BaseUnit kg="1" m="1" s="-2"/></Unit>
  </UnitDefinitions>
  <DefaultExperiment startTime="0" stepSize="0.001"/>
  <ModelVariables>
    <Float64 name="time" valueReference="0" causality="independent" unit="s"/>
    <Float64 name="a" valueReference="1" causality="parameter" variability="fixed" start="1" unit="1/s" description="Drag"/>
    <Float64 name="k" valueReference="2" causality="parameter" variability="fixed" start="1" unit="1/kg" description="One over the mass"/>
    <Float64 name="x0" valueReference="3" causality="parameter" variability="fixed" start="1" unit="m/s" description="Speed at the start"/>
    <Float64 name="u" valueReference="4" causality="input" start="0" unit="N" description="Force"/>
    <Float64 name="x" valueReference="5" causality="output" unit="m/s" description="Speed"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="5" dependencies=""/>
    <InitialUnknown valueReference="5" dependencies="3"/>
  </ModelStructure>
</fmiModelDescription>
