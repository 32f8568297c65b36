<?xml version='1.0' encoding='utf-8'?>
<testsuites name="ecg-conformance" tests="6" failures="0" errors="0" skipped="1">
  <testsuite name="verdict" tests="1" failures="0" errors="0" skipped="0">
    <properties>
      <property name="algorithm" value="mine.py:detect" />
      <property name="algorithm_sha256" value="8286e2f3fa72abfdb932d297ffd58d46a5d4ba8ae82792c4dae5a12ecb3c7adc" />
      <property name="profile" value="Ward" />
      <property name="verdict" value="pass" />
      <property name="command" value="ecg-conformance run mine.py:detect --seed 0 --profile profile.toml --baseline accepted" />
    </properties>
    <testcase classname="verdict" name="profile Ward">
      <system-out>The algorithm passed only because of the waivers below.
Marginal results: beats on ward: QRS sensitivity: at least 90%. Measured 94.44%. Interval: 83.33 to 100.00%.
Waivers: QRS sensitivity, on every record: at least 90% (every-patient, on ward). Measured 83.33% on bert. Reason: A loose electrode.
Not tested: Suites that were not asked for: rhythm, noise, robustness, monitor, averaging, heart-rate.
Not tested: Suites that the algorithm cannot take: delineation, late-potentials, st, exercise.
About the data: ward (beats): Scored from the start unless --learning is given: anna, bert, cleo.</system-out>
    </testcase>
  </testsuite>
  <testsuite name="beats" tests="4" failures="0" errors="0" skipped="1">
    <testcase classname="beats.ward" name="sensitivity">
      <system-out>QRS sensitivity: at least 90%. Measured 94.44%. Marginal: its 95% interval, 83.33 to 100.00%, straddles the limit.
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
      <system-out>No regression against the baseline, mine.py:detect.</system-out>
    </testcase>
  </testsuite>
</testsuites>
