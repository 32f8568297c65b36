<?xml version='1.0' encoding='utf-8'?>
<testsuites name="ecg-conformance" tests="54" failures="0" errors="0">
  <testsuite name="verdict" tests="1" failures="0" errors="0" skipped="0">
    <properties>
      <property name="algorithm" value="Sample" />
      <property name="algorithm_sha256" value="24d5017df4c198eeba64c6bb7c3f6ca91dcfb6f87a4a90f59fb648cd8217ccd3" />
      <property name="profile" value="default" />
      <property name="verdict" value="pass" />
      <property name="scope" value="Tested on synthetic: beats (1 of 210 records, 60 s). Not claimed: shutdown, streaming, SVEB, VEB (beats). Blind test: the records were sent without their names or labels. The outputs were made by Vendor, and not by this run." />
      <property name="command" value="ecg-conformance score --test answers --key lab.key --name Sample --version 1 --made-by Vendor --suite beats --dataset synthetic --records normal --report laboratory=Laboratory --profile default" />
      <property name="laboratory" value="Laboratory" />
    </properties>
    <testcase classname="verdict" name="profile default">
      <system-out>The algorithm met every requirement that applies to it. Tested on synthetic: beats (1 of 210 records, 60 s). Not claimed: shutdown, streaming, SVEB, VEB (beats). Blind test: the records were sent without their names or labels. The outputs were made by Vendor, and not by this run.
Decision rule: Simple acceptance (ILAC-G8), with no guard band for uncertainty.
Protocol deviations: Only chosen records are scored, and each counts in the totals, even if it is paced: normal.
Partial datasets: synthetic: 209 records left out (normal-2, normal-3, normal-4, normal-5, normal-6, normal-7, normal-8, slow and 201 more).
Conditions not tested: On synthetic, absent or not identified from the labels: Pause of 3 to 4 s; Asystole of 4 s or more; Pause or asystole; VT of 16 beats or more; SVT of 16 beats or more; After the first hour; Rate of 20 to 28 bpm; Rate of 210 to 290 bpm; Sudden change of rate; Pause of 2 to 3 s; Ventricular standstill with P waves; AV block, also with tall P waves; QRS of 0.25 to 0.5 mV; QRS of 6 mV; Sudden change in QRS size; Negative QRS, as in V1 and aVR; QRS of 50 ms; Conducted QRS of 140 to 200 ms; T wave as tall as the QRS; QT of 620 ms; ST elevation of 0.5 mV; Pacing with capture; Pacemaker pulses without capture; R-on-T, late and interpolated VEB; Small, narrow and very wide VEB; Atrial flutter; Sustained VT of 160 to 240 bpm; Ventricular rhythm of 35 to 110 bpm; Polymorphic VT; AF at 155 to 185 bpm; Rhythm that returns after an arrest; Lead off; Just after a lead is reconnected; Arrhythmia from the record's start; Tremor, muscle noise, mains or wander; Sampling at 64 to 100 Hz; Sampling at a fractional rate; Sampling at 2000 Hz; The end of a record of 80 minutes or a day; Any other condition; VEB beside a wide QRS, pacing or a fast rate; AF with a wide QRS or VEB; Sustained ventricular bigeminy; Frequent or aberrant SVEB; Sustained SVT; Marked sinus arrhythmia; Asystole with a quiet baseline; VF of 0.17 to 0.25 mV.
Not tested: Real recordings: every figure here is from synthetic signals.
Not tested: Suites that were not asked for: rhythm, noise, robustness, delineation, measurements, late-potentials, monitor, events, st, averaging, exercise, heart-rate.
Not tested: Not claimed by the algorithm: declaring a signal unreadable, working in real time, supraventricular ectopic beats, ventricular ectopic beats (beats).</system-out>
    </testcase>
  </testsuite>
  <testsuite name="beats" tests="53" failures="0" errors="0" skipped="40">
    <testcase classname="beats.synthetic" name="beats-qrs-se">
      <system-out>QRS sensitivity: at least 99%. Measured 100.00%.
Reason: Rates, pauses and ectopy all depend on the beats. Established open detectors miss fewer than 1 in 100 on MIT-BIH.
Source: Ours. EC57 says how to measure, and sets no limit.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-qrs-ppv">
      <system-out>QRS positive predictivity: at least 99%. Measured 100.00%.
Reason: A false detection reads as a premature beat. Established open detectors make fewer than 1 in 100 on MIT-BIH.
Source: Ours. EC57 says how to measure, and sets no limit.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-qrs-f1">
      <system-out>QRS F1: at least 99.2%. Measured 100.00%.
Reason: Detectors that only just meet both of those limits on this set miss them on MIT-BIH.
Source: Ours: the lowest F1 on MIT-BIH of the open detectors that meet both limits of 99% there.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-worst-record-f1">
      <system-out>QRS F1, in every subgroup by kind: at least 90%. Measured 100.00% where kind is sinus rhythm (only 1 subject). Left out: normal-2, normal-3, normal-4, normal-5, normal-6, normal-7, normal-8, slow and 201 more (not chosen by --records).
Reason: A good total can hide failure on one kind of patient. One subject alone would be a matter of luck.
Source: Ours, set by how open detectors fare on MIT-BIH and on this set.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-rate-f1">
      <system-out>QRS F1, in every subgroup by sampling rate: at least 90%. Measured 100.00% where sampling rate is 360 Hz (only 1 subject). Left out: normal-2, normal-3, normal-4, normal-5, normal-6, normal-7, normal-8, slow and 201 more (not chosen by --records).
Reason: A good total can hide failure at one sampling rate.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-timing-mean">
      <system-out>Timing error, mean: within ±75 ms. Measured 10.08 ms.
Reason: A detection further than this from the label is outside even a wide QRS, and has used half of the match window.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-kind-timing">
      <system-out>Timing error, mean, in every subgroup by kind: within ±95 ms. Measured 10.08 ms where kind is sinus rhythm (only 1 subject). Left out: normal-2, normal-3, normal-4, normal-5, normal-6, normal-7, normal-8, slow and 201 more (not chosen by --records).
Reason: A good mean can hide a delay on one kind of patient. This leaves room to annotate a paced beat at its spike.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-timing-sd">
      <system-out>Timing error, SD: at most 40 ms. Measured 1.35 ms.
Reason: A detection may sit anywhere in the 150 ms window and still match. Scatter above one small square of ECG paper makes RR intervals unreliable.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-unreadable">
      <system-out>Readable time declared unreadable: at most 5%. Measured 0.00%.
Reason: Whatever is declared unreadable is hidden from the reader, even if its beats were found.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-kind-unreadable">
      <system-out>Readable time declared unreadable, in every subgroup by kind: at most 25%. Measured 0.00% where kind is sinus rhythm (only 1 subject). Left out: normal-2, normal-3, normal-4, normal-5, normal-6, normal-7, normal-8, slow and 201 more (not chosen by --records).
Reason: A good total can hide giving up on one kind of patient. Bursts of noise last at most a fifth of a test period.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-veb-se">
      <skipped message="VEB sensitivity: at least 80%. The algorithm does not claim 'veb'.">VEB sensitivity: at least 80%. The algorithm does not claim 'veb'.
Reason: The ventricular burden guides treatment, and should be right to within a fifth.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-veb-ppv">
      <skipped message="VEB positive predictivity: at least 80%. The algorithm does not claim 'veb'.">VEB positive predictivity: at least 80%. The algorithm does not claim 'veb'.
Reason: Someone has to look through the false ventricular beats, and they inflate the burden.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-veb-false">
      <skipped message="False VEB in records with none: at most 30 /h. The algorithm does not claim 'veb'.">False VEB in records with none: at most 30 /h. The algorithm does not claim 'veb'.
Reason: At more than 30 an hour, a patient with no ventricular ectopy is reported to have it frequently.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-paced-as-veb">
      <skipped message="Paced beats labelled VEB: at most 20%. The algorithm does not claim 'veb'.">Paced beats labelled VEB: at most 20%. The algorithm does not claim 'veb'.
Reason: EC57's rates ignore a paced beat that is called ventricular, but a run of them reads as ventricular rhythm.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-sveb-se">
      <skipped message="SVEB sensitivity: at least 70%. The algorithm does not claim 'sveb'.">SVEB sensitivity: at least 70%. The algorithm does not claim 'sveb'.
Reason: These beats differ from normal ones mainly in timing, so the limit is lower than for ventricular beats.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-sveb-ppv">
      <skipped message="SVEB positive predictivity: at least 70%. The algorithm does not claim 'sveb'.">SVEB positive predictivity: at least 70%. The algorithm does not claim 'sveb'.
Reason: Sinus arrhythmia, AF and noise should not be counted as supraventricular ectopy.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-sveb-false">
      <skipped message="False SVEB in records with none: at most 60 /h. The algorithm does not claim 'sveb'.">False SVEB in records with none: at most 60 /h. The algorithm does not claim 'sveb'.
Reason: More than one a minute makes ectopy frequent in a patient who has none. Only timing distinguishes these beats, so the limit is twice that for ventricular ones.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-unclassified">
      <system-out>N beats labelled F or Q: at most 10%. Measured 0.00%.
Reason: No other rate counts a normal beat that is called fusion or unknown, so an algorithm could decline to label anything.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-latency">
      <skipped message="Latency, 95th percentile: disclosed. The algorithm does not claim 'streaming'.">Latency, 95th percentile: disclosed. The algorithm does not claim 'streaming'.
Reason: How late a beat may come depends on the device, so your own profile sets the limit.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-unbroken-beats">
      <system-out>A heart that keeps beating: records with no false pause: at least 100%. Measured 100.00%.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</system-out>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-long-vt">
      <skipped message="VT of 16 beats or more: episodes with 80% of beats labelled V: at least 100%. The algorithm does not claim 'veb'.">VT of 16 beats or more: episodes with 80% of beats labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: An arrhythmia that goes on is the most dangerous, and must not be learnt as normal.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-long-svt">
      <skipped message="SVT of 16 beats or more: episodes with 80% of beats labelled S: at least 100%. The algorithm does not claim 'sveb'.">SVT of 16 beats or more: episodes with 80% of beats labelled S: at least 100%. The algorithm does not claim 'sveb'.
Reason: An arrhythmia that goes on is the most dangerous, and must not be learnt as normal.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-hours-veb">
      <skipped message="After the first hour: 10-minute blocks with half of the VEB found: at least 100%. The algorithm does not claim 'veb'.">After the first hour: 10-minute blocks with half of the VEB found: at least 100%. The algorithm does not claim 'veb'.
Reason: A clock, a counter or a memory that runs out loses the rest of a recording.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-hours-sveb">
      <skipped message="After the first hour: 10-minute blocks with half of the SVEB found: at least 100%. The algorithm does not claim 'sveb'.">After the first hour: 10-minute blocks with half of the SVEB found: at least 100%. The algorithm does not claim 'sveb'.
Reason: A clock, a counter or a memory that runs out loses the rest of a recording.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-pvc-timing-veb">
      <skipped message="R-on-T, late and interpolated VEB: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">R-on-T, late and interpolated VEB: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-pvc-shape-veb">
      <skipped message="Small, narrow and very wide VEB: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">Small, narrow and very wide VEB: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-pvc-context-veb">
      <skipped message="VEB beside a wide QRS, pacing or a fast rate: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">VEB beside a wide QRS, pacing or a fast rate: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-wide-af-veb">
      <skipped message="AF with a wide QRS or VEB: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">AF with a wide QRS or VEB: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-bigeminy-veb">
      <skipped message="Sustained ventricular bigeminy: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">Sustained ventricular bigeminy: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-vt-veb">
      <skipped message="Sustained VT of 160 to 240 bpm: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">Sustained VT of 160 to 240 bpm: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-slow-vt-veb">
      <skipped message="Ventricular rhythm of 35 to 110 bpm: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">Ventricular rhythm of 35 to 110 bpm: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-polymorphic-vt-veb">
      <skipped message="Polymorphic VT: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">Polymorphic VT: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-reconnected-veb">
      <skipped message="Just after a lead is reconnected: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">Just after a lead is reconnected: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-from-start-veb">
      <skipped message="Arrhythmia from the record's start: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">Arrhythmia from the record's start: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-other-veb">
      <skipped message="Any other condition: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.">Any other condition: stretches with 80% of VEB labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-pacs-sveb">
      <skipped message="Frequent or aberrant SVEB: stretches with 80% of SVEB labelled S: at least 100%. The algorithm does not claim 'sveb'.">Frequent or aberrant SVEB: stretches with 80% of SVEB labelled S: at least 100%. The algorithm does not claim 'sveb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-svt-sveb">
      <skipped message="Sustained SVT: stretches with 80% of SVEB labelled S: at least 100%. The algorithm does not claim 'sveb'.">Sustained SVT: stretches with 80% of SVEB labelled S: at least 100%. The algorithm does not claim 'sveb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-other-sveb">
      <skipped message="Any other condition: stretches with 80% of SVEB labelled S: at least 100%. The algorithm does not claim 'sveb'.">Any other condition: stretches with 80% of SVEB labelled S: at least 100%. The algorithm does not claim 'sveb'.
Reason: A failure in one condition hides in a total, but affects every patient who has the condition.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-wide-qrs-not-veb">
      <skipped message="Conducted QRS of 140 to 200 ms: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.">Conducted QRS of 140 to 200 ms: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A false report that comes with a condition comes all day in such a patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-pacing-not-veb">
      <skipped message="Pacing with capture: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.">Pacing with capture: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A false report that comes with a condition comes all day in such a patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-pacs-not-veb">
      <skipped message="Frequent or aberrant SVEB: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.">Frequent or aberrant SVEB: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A false report that comes with a condition comes all day in such a patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-very-fast-not-veb">
      <skipped message="Rate of 210 to 290 bpm: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.">Rate of 210 to 290 bpm: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A false report that comes with a condition comes all day in such a patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-other-not-veb">
      <skipped message="Any other condition: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.">Any other condition: stretches with at most 10% of other beats labelled V: at least 100%. The algorithm does not claim 'veb'.
Reason: A false report that comes with a condition comes all day in such a patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-sinus-arrhythmia-not-sveb">
      <skipped message="Marked sinus arrhythmia: stretches with at most 10% of other beats labelled S: at least 100%. The algorithm does not claim 'sveb'.">Marked sinus arrhythmia: stretches with at most 10% of other beats labelled S: at least 100%. The algorithm does not claim 'sveb'.
Reason: A false report that comes with a condition comes all day in such a patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-rapid-af-not-sveb">
      <skipped message="AF at 155 to 185 bpm: stretches with at most 10% of other beats labelled S: at least 100%. The algorithm does not claim 'sveb'.">AF at 155 to 185 bpm: stretches with at most 10% of other beats labelled S: at least 100%. The algorithm does not claim 'sveb'.
Reason: A false report that comes with a condition comes all day in such a patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-other-not-sveb">
      <skipped message="Any other condition: stretches with at most 10% of other beats labelled S: at least 100%. The algorithm does not claim 'sveb'.">Any other condition: stretches with at most 10% of other beats labelled S: at least 100%. The algorithm does not claim 'sveb'.
Reason: A false report that comes with a condition comes all day in such a patient.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-lead-off-shutdown">
      <skipped message="Lead off: stretches declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.">Lead off: stretches declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.
Reason: A lost signal must be declared, and a patient's own signal must never pass for one.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-arrest-readable">
      <skipped message="Asystole with a quiet baseline: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.">Asystole with a quiet baseline: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.
Reason: A lost signal must be declared, and a patient's own signal must never pass for one.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-fine-vf-readable">
      <skipped message="VF of 0.17 to 0.25 mV: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.">VF of 0.17 to 0.25 mV: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.
Reason: A lost signal must be declared, and a patient's own signal must never pass for one.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-small-qrs-readable">
      <skipped message="QRS of 0.25 to 0.5 mV: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.">QRS of 0.25 to 0.5 mV: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.
Reason: A lost signal must be declared, and a patient's own signal must never pass for one.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-reconnected-readable">
      <skipped message="Just after a lead is reconnected: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.">Just after a lead is reconnected: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.
Reason: A lost signal must be declared, and a patient's own signal must never pass for one.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="beats-other-readable">
      <skipped message="Any other condition: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.">Any other condition: stretches not declared unreadable: at least 100%. The algorithm does not claim 'shutdown'.
Reason: A lost signal must be declared, and a patient's own signal must never pass for one.
Source: Ours.</skipped>
    </testcase>
    <testcase classname="beats.synthetic" name="no-failed-case">
      <system-out>Every case must give a valid result. 1 of 1 gave one.
Reason: A case that crashes, hangs or returns nonsense counts as all missed.
Source: Ours: a rule of every run.</system-out>
    </testcase>
  </testsuite>
</testsuites>
