import copy
import dataclasses
import pickle

import pandas as pd

from alarmguard import Opinion


def test_a_verdict_is_plain_data_and_leaves_its_case_behind(judge, verifier):
    verdict = judge(verifier(lambda case: Opinion(False, "Beats go on.", 0.1, measurements={"rate_bpm": 80})))
    for twin in (copy.copy(verdict), copy.deepcopy(verdict), pickle.loads(pickle.dumps(verdict))):
        assert (twin, twin.case) == (verdict, None)
    assert dataclasses.asdict(verdict)["opinions"]["mine"]["measurements"] == {"rate_bpm": 80}
    frame = pd.DataFrame([verdict, verdict])
    assert frame["probability"].tolist() == [0.1, 0.1] and "case" not in frame
    assert dataclasses.replace(verdict, record="other").case.ecg[0].name == "II"
    assert dataclasses.replace(verdict, case=None).case is None
