<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
  <!-- Rebuilt from the text of Soliman, Thramboulidis and Frey. The stop network follows their Figure 2 as the text
  describes it. The mode and door networks, and all times but the discrepancy time, are ours.
  SI_1_0, SI_1_2 emergency stop; SI_1_4, SI_1_6 light curtain; SI_2_0 automatic mode; SI_2_2, SI_2_4 doors closed;
  SI_2_6 doors locked; SI_3_0 unlock request; SI_3_2 stop acknowledged; SI_3_4 limited speed acknowledged; SI_3_6 reset.
  SQ_1_1 low asks for a safe stop; SQ_1_3 low asks for limited speed; SQ_1_7 unlocks the doors. -->
  <fileHeader companyName="m2m" productName="m2m" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="XYTable">
    <coordinateInfo>
      <fbd>
        <scaling x="10" y="10"/>
      </fbd>
      <ld>
        <scaling x="10" y="10"/>
      </ld>
      <sfc>
        <scaling x="10" y="10"/>
      </sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="XYTable" pouType="program">
        <interface>
          <inputVars>
            <variable name="SI_1_0">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_1_2">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_1_4">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_1_6">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_2_0">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_2_2">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_2_4">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_2_6">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_3_0">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_3_2">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_3_4">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SI_3_6">
              <type>
                <BOOL/>
              </type>
            </variable>
          </inputVars>
          <outputVars>
            <variable name="SQ_1_1">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SQ_1_3">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SQ_1_7">
              <type>
                <BOOL/>
              </type>
            </variable>
          </outputVars>
          <localVars>
            <variable name="Reset">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SafeStandStill_M1_M2">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="Automatic">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="DoorsLocked">
              <type>
                <BOOL/>
              </type>
            </variable>
            <variable name="SF_Equivalent_1">
              <type>
                <derived name="SF_Equivalent"/>
              </type>
            </variable>
            <variable name="SF_EmergencyStop_1">
              <type>
                <derived name="SF_EmergencyStop"/>
              </type>
            </variable>
            <variable name="SF_Equivalent_2">
              <type>
                <derived name="SF_Equivalent"/>
              </type>
            </variable>
            <variable name="SF_ESPE_1">
              <type>
                <derived name="SF_ESPE"/>
              </type>
            </variable>
            <variable name="SF_SafetyRequest_1">
              <type>
                <derived name="SF_SafetyRequest"/>
              </type>
            </variable>
            <variable name="SF_ModeSelector_1">
              <type>
                <derived name="SF_ModeSelector"/>
              </type>
            </variable>
            <variable name="SF_SafetyRequest_2">
              <type>
                <derived name="SF_SafetyRequest"/>
              </type>
            </variable>
            <variable name="SF_GuardLocking_1">
              <type>
                <derived name="SF_GuardLocking"/>
              </type>
            </variable>
          </localVars>
        </interface>
        <body>
          <FBD>
            <inVariable localId="1">
              <position x="20" y="20"/>
              <connectionPointOut/>
              <expression>SI_3_6</expression>
            </inVariable>
            <outVariable localId="2">
              <position x="600" y="20"/>
              <connectionPointIn>
                <connection refLocalId="1"/>
              </connectionPointIn>
              <expression>Reset</expression>
            </outVariable>
            <inVariable localId="3">
              <position x="20" y="60"/>
              <connectionPointOut/>
              <expression>TRUE</expression>
            </inVariable>
            <inVariable localId="4">
              <position x="20" y="90"/>
              <connectionPointOut/>
              <expression>SI_1_0</expression>
            </inVariable>
            <inVariable localId="5">
              <position x="20" y="120"/>
              <connectionPointOut/>
              <expression>SI_1_2</expression>
            </inVariable>
            <inVariable localId="6">
              <position x="20" y="150"/>
              <connectionPointOut/>
              <expression>T#10ms</expression>
            </inVariable>
            <block localId="1001" typeName="SF_Equivalent" instanceName="SF_Equivalent_1">
              <position x="250" y="60"/>
              <inputVariables>
                <variable formalParameter="Activate">
                  <connectionPointIn>
                    <connection refLocalId="3"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_ChannelA">
                  <connectionPointIn>
                    <connection refLocalId="4"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_ChannelB">
                  <connectionPointIn>
                    <connection refLocalId="5"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="DiscrepancyTime">
                  <connectionPointIn>
                    <connection refLocalId="6"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="Ready">
                  <connectionPointOut/>
                </variable>
                <variable formalParameter="S_EquivalentOut">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <inVariable localId="7">
              <position x="20" y="280"/>
              <connectionPointOut/>
              <expression>FALSE</expression>
            </inVariable>
            <inVariable localId="8">
              <position x="20" y="310"/>
              <connectionPointOut/>
              <expression>FALSE</expression>
            </inVariable>
            <inVariable localId="9">
              <position x="20" y="340"/>
              <connectionPointOut/>
              <expression>Reset</expression>
            </inVariable>
            <block localId="1002" typeName="SF_EmergencyStop" instanceName="SF_EmergencyStop_1">
              <position x="250" y="220"/>
              <inputVariables>
                <variable formalParameter="Activate">
                  <connectionPointIn>
                    <connection refLocalId="1001" formalParameter="Ready"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_EStopIn">
                  <connectionPointIn>
                    <connection refLocalId="1001" formalParameter="S_EquivalentOut"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_StartReset">
                  <connectionPointIn>
                    <connection refLocalId="7"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_AutoReset">
                  <connectionPointIn>
                    <connection refLocalId="8"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="Reset">
                  <connectionPointIn>
                    <connection refLocalId="9"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="S_EStopOut">
                  <connectionPointOut/>
                </variable>
                <variable formalParameter="Ready">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <inVariable localId="10">
              <position x="20" y="410"/>
              <connectionPointOut/>
              <expression>TRUE</expression>
            </inVariable>
            <inVariable localId="11">
              <position x="20" y="440"/>
              <connectionPointOut/>
              <expression>SI_1_4</expression>
            </inVariable>
            <inVariable localId="12">
              <position x="20" y="470"/>
              <connectionPointOut/>
              <expression>SI_1_6</expression>
            </inVariable>
            <inVariable localId="13">
              <position x="20" y="500"/>
              <connectionPointOut/>
              <expression>T#10ms</expression>
            </inVariable>
            <block localId="1003" typeName="SF_Equivalent" instanceName="SF_Equivalent_2">
              <position x="250" y="410"/>
              <inputVariables>
                <variable formalParameter="Activate">
                  <connectionPointIn>
                    <connection refLocalId="10"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_ChannelA">
                  <connectionPointIn>
                    <connection refLocalId="11"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_ChannelB">
                  <connectionPointIn>
                    <connection refLocalId="12"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="DiscrepancyTime">
                  <connectionPointIn>
                    <connection refLocalId="13"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="Ready">
                  <connectionPointOut/>
                </variable>
                <variable formalParameter="S_EquivalentOut">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <inVariable localId="14">
              <position x="20" y="630"/>
              <connectionPointOut/>
              <expression>FALSE</expression>
            </inVariable>
            <inVariable localId="15">
              <position x="20" y="660"/>
              <connectionPointOut/>
              <expression>FALSE</expression>
            </inVariable>
            <inVariable localId="16">
              <position x="20" y="690"/>
              <connectionPointOut/>
              <expression>Reset</expression>
            </inVariable>
            <block localId="1004" typeName="SF_ESPE" instanceName="SF_ESPE_1">
              <position x="250" y="570"/>
              <inputVariables>
                <variable formalParameter="Activate">
                  <connectionPointIn>
                    <connection refLocalId="1003" formalParameter="Ready"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_ESPE_In">
                  <connectionPointIn>
                    <connection refLocalId="1003" formalParameter="S_EquivalentOut"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_StartReset">
                  <connectionPointIn>
                    <connection refLocalId="14"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_AutoReset">
                  <connectionPointIn>
                    <connection refLocalId="15"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="Reset">
                  <connectionPointIn>
                    <connection refLocalId="16"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="S_ESPE_Out">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <block localId="1005" typeName="AND">
              <position x="250" y="760"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn>
                    <connection refLocalId="1002" formalParameter="S_EStopOut"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn>
                    <connection refLocalId="1004" formalParameter="S_ESPE_Out"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="OUT">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <inVariable localId="17">
              <position x="20" y="920"/>
              <connectionPointOut/>
              <expression>SI_3_2</expression>
            </inVariable>
            <inVariable localId="18">
              <position x="20" y="950"/>
              <connectionPointOut/>
              <expression>T#50ms</expression>
            </inVariable>
            <inVariable localId="19">
              <position x="20" y="980"/>
              <connectionPointOut/>
              <expression>Reset</expression>
            </inVariable>
            <block localId="1006" typeName="SF_SafetyRequest" instanceName="SF_SafetyRequest_1">
              <position x="250" y="860"/>
              <inputVariables>
                <variable formalParameter="Activate">
                  <connectionPointIn>
                    <connection refLocalId="1002" formalParameter="Ready"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_OpMode">
                  <connectionPointIn>
                    <connection refLocalId="1005" formalParameter="OUT"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_Acknowledge">
                  <connectionPointIn>
                    <connection refLocalId="17"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="MonitoringTime">
                  <connectionPointIn>
                    <connection refLocalId="18"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="Reset">
                  <connectionPointIn>
                    <connection refLocalId="19"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="S_SafetyRequest">
                  <connectionPointOut/>
                </variable>
                <variable formalParameter="S_SafetyActive">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <outVariable localId="20">
              <position x="600" y="1050"/>
              <connectionPointIn>
                <connection refLocalId="1006" formalParameter="S_SafetyRequest"/>
              </connectionPointIn>
              <expression>SQ_1_1</expression>
            </outVariable>
            <outVariable localId="21">
              <position x="600" y="1090"/>
              <connectionPointIn>
                <connection refLocalId="1006" formalParameter="S_SafetyActive"/>
              </connectionPointIn>
              <expression>SafeStandStill_M1_M2</expression>
            </outVariable>
            <inVariable localId="22">
              <position x="20" y="1130"/>
              <connectionPointOut/>
              <expression>SI_2_0</expression>
            </inVariable>
            <block localId="1009" typeName="NOT">
              <position x="250" y="1130"/>
              <inputVariables>
                <variable formalParameter="IN">
                  <connectionPointIn>
                    <connection refLocalId="22"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="OUT">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <inVariable localId="23">
              <position x="20" y="1200"/>
              <connectionPointOut/>
              <expression>TRUE</expression>
            </inVariable>
            <inVariable localId="24">
              <position x="20" y="1230"/>
              <connectionPointOut/>
              <expression>SI_2_0</expression>
            </inVariable>
            <inVariable localId="25">
              <position x="20" y="1290"/>
              <connectionPointOut/>
              <expression>TRUE</expression>
            </inVariable>
            <inVariable localId="26">
              <position x="20" y="1320"/>
              <connectionPointOut/>
              <expression>TRUE</expression>
            </inVariable>
            <inVariable localId="27">
              <position x="20" y="1350"/>
              <connectionPointOut/>
              <expression>T#50ms</expression>
            </inVariable>
            <inVariable localId="28">
              <position x="20" y="1380"/>
              <connectionPointOut/>
              <expression>Reset</expression>
            </inVariable>
            <block localId="1010" typeName="SF_ModeSelector" instanceName="SF_ModeSelector_1">
              <position x="250" y="1200"/>
              <inputVariables>
                <variable formalParameter="Activate">
                  <connectionPointIn>
                    <connection refLocalId="23"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_Mode0">
                  <connectionPointIn>
                    <connection refLocalId="24"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_Mode1">
                  <connectionPointIn>
                    <connection refLocalId="1009" formalParameter="OUT"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_Unlock">
                  <connectionPointIn>
                    <connection refLocalId="25"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="AutoSetMode">
                  <connectionPointIn>
                    <connection refLocalId="26"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="ModeMonitorTime">
                  <connectionPointIn>
                    <connection refLocalId="27"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="Reset">
                  <connectionPointIn>
                    <connection refLocalId="28"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="S_Mode0Sel">
                  <connectionPointOut/>
                </variable>
                <variable formalParameter="Ready">
                  <connectionPointOut/>
                </variable>
                <variable formalParameter="S_Mode1Sel">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <outVariable localId="29">
              <position x="600" y="1450"/>
              <connectionPointIn>
                <connection refLocalId="1010" formalParameter="S_Mode0Sel"/>
              </connectionPointIn>
              <expression>Automatic</expression>
            </outVariable>
            <inVariable localId="30">
              <position x="20" y="1520"/>
              <connectionPointOut/>
              <expression>Automatic</expression>
            </inVariable>
            <inVariable localId="31">
              <position x="20" y="1550"/>
              <connectionPointOut/>
              <expression>SI_3_4</expression>
            </inVariable>
            <inVariable localId="32">
              <position x="20" y="1580"/>
              <connectionPointOut/>
              <expression>T#50ms</expression>
            </inVariable>
            <inVariable localId="33">
              <position x="20" y="1610"/>
              <connectionPointOut/>
              <expression>Reset</expression>
            </inVariable>
            <block localId="1012" typeName="SF_SafetyRequest" instanceName="SF_SafetyRequest_2">
              <position x="250" y="1490"/>
              <inputVariables>
                <variable formalParameter="Activate">
                  <connectionPointIn>
                    <connection refLocalId="1010" formalParameter="Ready"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_OpMode">
                  <connectionPointIn>
                    <connection refLocalId="30"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_Acknowledge">
                  <connectionPointIn>
                    <connection refLocalId="31"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="MonitoringTime">
                  <connectionPointIn>
                    <connection refLocalId="32"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="Reset">
                  <connectionPointIn>
                    <connection refLocalId="33"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="S_SafetyRequest">
                  <connectionPointOut/>
                </variable>
                <variable formalParameter="S_SafetyActive">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <outVariable localId="34">
              <position x="600" y="1680"/>
              <connectionPointIn>
                <connection refLocalId="1012" formalParameter="S_SafetyRequest"/>
              </connectionPointIn>
              <expression>SQ_1_3</expression>
            </outVariable>
            <inVariable localId="35">
              <position x="20" y="1720"/>
              <connectionPointOut/>
              <expression>SI_2_2</expression>
            </inVariable>
            <inVariable localId="36">
              <position x="20" y="1750"/>
              <connectionPointOut/>
              <expression>SI_2_4</expression>
            </inVariable>
            <block localId="1014" typeName="AND">
              <position x="250" y="1720"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn>
                    <connection refLocalId="35"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn>
                    <connection refLocalId="36"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="OUT">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <inVariable localId="37">
              <position x="20" y="1820"/>
              <connectionPointOut/>
              <expression>SafeStandStill_M1_M2</expression>
            </inVariable>
            <block localId="1015" typeName="OR">
              <position x="250" y="1820"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn>
                    <connection refLocalId="37"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn>
                    <connection refLocalId="1012" formalParameter="S_SafetyActive"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="OUT">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <inVariable localId="38">
              <position x="20" y="1920"/>
              <connectionPointOut/>
              <expression>SI_3_0</expression>
            </inVariable>
            <block localId="1016" typeName="AND">
              <position x="250" y="1920"/>
              <inputVariables>
                <variable formalParameter="IN1">
                  <connectionPointIn>
                    <connection refLocalId="38"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="IN2">
                  <connectionPointIn>
                    <connection refLocalId="1010" formalParameter="S_Mode1Sel"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="OUT">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <inVariable localId="39">
              <position x="20" y="2020"/>
              <connectionPointOut/>
              <expression>TRUE</expression>
            </inVariable>
            <inVariable localId="40">
              <position x="20" y="2110"/>
              <connectionPointOut/>
              <expression>SI_2_6</expression>
            </inVariable>
            <inVariable localId="41">
              <position x="20" y="2170"/>
              <connectionPointOut/>
              <expression>FALSE</expression>
            </inVariable>
            <inVariable localId="42">
              <position x="20" y="2200"/>
              <connectionPointOut/>
              <expression>FALSE</expression>
            </inVariable>
            <inVariable localId="43">
              <position x="20" y="2230"/>
              <connectionPointOut/>
              <expression>Reset</expression>
            </inVariable>
            <block localId="1017" typeName="SF_GuardLocking" instanceName="SF_GuardLocking_1">
              <position x="250" y="2020"/>
              <inputVariables>
                <variable formalParameter="Activate">
                  <connectionPointIn>
                    <connection refLocalId="39"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_GuardMonitoring">
                  <connectionPointIn>
                    <connection refLocalId="1014" formalParameter="OUT"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_SafetyActive">
                  <connectionPointIn>
                    <connection refLocalId="1015" formalParameter="OUT"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_GuardLock">
                  <connectionPointIn>
                    <connection refLocalId="40"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="UnlockRequest">
                  <connectionPointIn>
                    <connection refLocalId="1016" formalParameter="OUT"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_StartReset">
                  <connectionPointIn>
                    <connection refLocalId="41"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="S_AutoReset">
                  <connectionPointIn>
                    <connection refLocalId="42"/>
                  </connectionPointIn>
                </variable>
                <variable formalParameter="Reset">
                  <connectionPointIn>
                    <connection refLocalId="43"/>
                  </connectionPointIn>
                </variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="S_GuardLocked">
                  <connectionPointOut/>
                </variable>
                <variable formalParameter="S_UnlockGuard">
                  <connectionPointOut/>
                </variable>
              </outputVariables>
            </block>
            <outVariable localId="44">
              <position x="600" y="2300"/>
              <connectionPointIn>
                <connection refLocalId="1017" formalParameter="S_GuardLocked"/>
              </connectionPointIn>
              <expression>DoorsLocked</expression>
            </outVariable>
            <outVariable localId="45">
              <position x="600" y="2340"/>
              <connectionPointIn>
                <connection refLocalId="1017" formalParameter="S_UnlockGuard"/>
              </connectionPointIn>
              <expression>SQ_1_7</expression>
            </outVariable>
          </FBD>
        </body>
      </pou>
    </pous>
  </types>
  <instances>
    <configurations/>
  </instances>
</project>
