"""What xlmvn-setup.exe and uninstall.exe run on the user's PC, once there is a Python to run it.

Each version is unpacked into a folder of its own, its *runtime*, beside any earlier one. The add-in, the command and
the registry are then pointed at it one by one, and the earlier runtime is deleted last. So whenever the work stops,
even in a power cut, each of them points at a Python that is whole.

Only `hosts` imports more than the standard library, because the uninstaller runs on a bare copy of Python.
"""
