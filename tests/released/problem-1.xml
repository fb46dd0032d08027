<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="released" maxConstraintArity="2" maximize="false" format="XCSP 2.1_FRODO" motekit="{&quot;format&quot;: 1}" />
  <agents nbAgents="3">
    <agent name="a" motekit="{&quot;position_m&quot;: [0, 0, 1]}" />
    <agent name="b" motekit="{&quot;position_m&quot;: [5, 0, 1]}" />
    <agent name="c" motekit="{&quot;position_m&quot;: [10, 0, 1]}" />
  </agents>
  <domains nbDomains="1">
    <domain name="d0" nbValues="2">0 1</domain>
  </domains>
  <variables nbVariables="3">
    <variable name="left" domain="d0" agent="a" motekit="{&quot;values&quot;: [&quot;low&quot;, &quot;high&quot;]}" />
    <variable name="middle" domain="d0" agent="b" motekit="{&quot;values&quot;: [&quot;low&quot;, &quot;high&quot;]}" />
    <variable name="right" domain="d0" agent="c" motekit="{&quot;values&quot;: [&quot;low&quot;, &quot;high&quot;]}" />
  </variables>
  <relations nbRelations="3">
    <relation name="r0" semantics="soft" arity="2" nbTuples="2" defaultCost="infinity">0:0 1|0:1 0</relation>
    <relation name="r1" semantics="soft" arity="2" nbTuples="2" defaultCost="3">0:0 1|0:1 0</relation>
    <relation name="r2" semantics="soft" arity="1" nbTuples="1" defaultCost="0.5">2:1</relation>
  </relations>
  <constraints nbConstraints="3">
    <constraint name="apart" arity="2" scope="left middle" reference="r0" />
    <constraint name="shy" arity="2" scope="right middle" reference="r1" agent="c" motekit="{&quot;owner&quot;: &quot;right&quot;}" />
    <constraint name="wish" arity="1" scope="middle" reference="r2" />
  </constraints>
</instance>
