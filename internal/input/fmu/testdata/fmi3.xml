<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="mixer" instantiationToken="{3}">
  <CoSimulation modelIdentifier="mixer" canHandleVariableCommunicationStepSize="true" canGetAndSetFMUState="true"/>
  <TypeDefinitions>
    <Float64Type name="Length" unit="m"/>
    <EnumerationType name="Mode"><Item name="off" value="1"/><Item name="full power" value="4"/></EnumerationType>
  </TypeDefinitions>
  <ModelVariables>
    <UInt64 name="n" valueReference="1" causality="structuralParameter" variability="fixed" start="2" max="100000000"/>
    <Float64 name="u" valueReference="2" causality="input" declaredType="Length" start="0"><Dimension valueReference="1"/></Float64>
    <Float64 name="y" valueReference="3" causality="output" declaredType="Length">
      <Dimension valueReference="1"/><Dimension start="3"/><Alias name="position"/>
    </Float64>
    <Float32 name="gain" valueReference="4" causality="parameter" variability="fixed" start="1"/>
    <Int8 name="small" valueReference="5" causality="input" start="0"/>
    <UInt64 name="large" valueReference="6" causality="input" start="0"/>
    <Boolean name="on" valueReference="7" causality="input" start="false"/>
    <String name="labels" valueReference="8" causality="input"><Dimension start="2"/><Start value="a"/><Start value="b"/></String>
    <Binary name="key" valueReference="9" causality="input"><Start value="00"/></Binary>
    <Enumeration name="modes" valueReference="10" causality="input" declaredType="Mode" start="1"><Dimension start="2"/></Enumeration>
    <Clock name="tick" valueReference="11" causality="output" intervalVariability="triggered"/>
    <Int32 name="count" valueReference="12" causality="output" clocks="11"/>
  </ModelVariables>
</fmiModelDescription>
