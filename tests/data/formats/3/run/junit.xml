<?xml version='1.0' encoding='utf-8'?>
<testsuites name="ecg-conformance" tests="6" failures="0" errors="0">
  <testsuite name="verdict" tests="1" failures="0" errors="0" skipped="0">
    <properties>
      <property name="algorithm" value="mine.py:detect" />
      <property name="algorithm_sha256" value="8286e2f3fa72abfdb932d297ffd58d46a5d4ba8ae82792c4dae5a12ecb3c7adc" />
      <property name="profile" value="Ward (from profile.toml)" />
      <property name="verdict" value="pass" />
      <property name="gate" value="unchanged" />
      <property name="scope" value="Tested on ward: beats (3 records, 18 s). Not claimed: shutdown, streaming, SVEB, VEB (beats). Waived: 1 requirement." />
      <property name="command" value="ecg-conformance run mine.py:detect --seed 0 --profile profile.toml --baseline baseline.json" />
    </properties>
    <testcase classname="verdict" name="profile Ward">
      <system-out>The algorithm passed only because of the waivers below. Tested on ward: beats (3 records, 18 s). Not claimed: shutdown, streaming, SVEB, VEB (beats). Waived: 1 requirement.
Warnings: Too perfect? beats on ward: 'Timing error, SD' is 0.00 ms. Were the labels looked up, or made by this algorithm? `run --disguise` and a blind test can tell.
Decision rule: Simple acceptance (ILAC-G8), with no guard band for uncertainty.
Waivers: QRS sensitivity, on every record: at least 90% (every-patient, on ward). Measured 83.33% on bert. Reason: A loose electrode.
Conditions not tested: On ward, absent or not identified from the labels: Pause of 3 to 4 s; Asystole of 4 s or more; Pause or asystole; VT of 16 beats or more; SVT of 16 beats or more; After the first hour; Rate of 20 to 28 bpm; Rate of 210 to 290 bpm; Sudden change of rate; Pause of 2 to 3 s; Ventricular standstill with P waves; AV block, also with tall P waves; QRS of 0.25 to 0.5 mV; QRS of 6 mV; Sudden change in QRS size; Negative QRS, as in V1 and aVR; QRS of 50 ms; Conducted QRS of 140 to 200 ms; T wave as tall as the QRS; QT of 620 ms; ST elevation of 0.5 mV; Pacing with capture; Pacemaker pulses without capture; R-on-T, late and interpolated VEB; Small, narrow and very wide VEB; Atrial flutter; Sustained VT of 160 to 240 bpm; Ventricular rhythm of 35 to 110 bpm; Polymorphic VT; AF at 155 to 185 bpm; Rhythm that returns after an arrest; Lead off; Just after a lead is reconnected; Arrhythmia from the record's start; Tremor, muscle noise, mains or wander; Sampling at 64 to 100 Hz; Sampling at a fractional rate; Sampling at 2000 Hz; The end of a record of 80 minutes or a day; Any other condition; VEB beside a wide QRS, pacing or a fast rate; AF with a wide QRS or VEB; Sustained ventricular bigeminy; Frequent or aberrant SVEB; Sustained SVT; Marked sinus arrhythmia; Asystole with a quiet baseline; VF of 0.17 to 0.25 mV.
Not tested: Suites that were not asked for: rhythm, noise, robustness, monitor, events, averaging, heart-rate.
Not tested: Suites that the algorithm cannot take: delineation, measurements, late-potentials, st, exercise.
About the data: ward (beats): Scored from the start unless --learning is given: anna, bert, cleo.</system-out>
    </testcase>
  </testsuite>
  <testsuite name="beats" tests="4" failures="0" errors="0" skipped="1">
    <testcase classname="beats.ward" name="sensitivity">
      <system-out>QRS sensitivity: at least 90%. Measured 94.44%.
Reason: A missed beat reads as a pause.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.ward" name="every-patient">
      <skipped message="QRS sensitivity, on every record: at least 90%. Measured 83.33% on bert. Waived: A loose electrode.">QRS sensitivity, on every record: at least 90%. Measured 83.33% on bert. Waived: A loose electrode.
Reason: A good total can hide one patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.ward" name="no-failed-case">
      <system-out>Every case must give a valid result. 3 of 3 gave one.
Reason: A case that crashes, hangs or returns nonsense counts as all missed.
Source: Ours: a rule of every run.</system-out>
    </testcase>
    <testcase classname="beats.ward" name="complete">
      <system-out>Every record must be scored. None is missing or left out.
Reason: Figures from part of a dataset are not that dataset's figures.
Source: Ours: a rule of every run.</system-out>
    </testcase>
  </testsuite>
  <testsuite name="gate" tests="1" failures="0" errors="0" skipped="0">
    <testcase classname="gate" name="no regression">
      <system-out>Unchanged. No regression against the baseline, mine.py:detect.</system-out>
    </testcase>
  </testsuite>
</testsuites>
