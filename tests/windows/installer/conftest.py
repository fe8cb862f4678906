"""A PC on which the installer may really run. `bash .ci/windows --installer` makes one, and elsewhere these skip."""

import os

import pytest
from installed_pc import PC


@pytest.fixture(scope="session")
def pc():
    if not (folder := os.environ.get("XLMVN_INSTALLER_LANE")):
        pytest.skip("changes the user's PATH and add-in; `bash .ci/windows --installer` runs it under Wine")
    return PC(folder)


@pytest.fixture(autouse=True)
def appdata(pc):
    """The user's real one, in place of the temporary one that the other Windows tests get."""
