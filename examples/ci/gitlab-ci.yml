# Save as .gitlab-ci.yml. Your repository needs:
#   requirements.txt   what the algorithm imports, and ecg-conformance by its git URL
#   mine.py            the algorithm
#   gate.toml          the profile from this folder
#   baseline.json      from `ecg-conformance accept ecg-results --out baseline.json`
ecg-conformance:
  image: python:3.12
  script:
    - pip install -r requirements.txt
    - ecg-conformance run mine.py:detect --suite beats --profile gate.toml --baseline baseline.json --gate-only
  artifacts:
    when: always
    expose_as: ECG conformance report
    paths:
      - ecg-results/
    reports:
      junit: ecg-results/junit.xml
