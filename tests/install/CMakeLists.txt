newtonpod_add_pytest(install test_install.py)
newtonpod_add_pytest(setup test_setup.py)
