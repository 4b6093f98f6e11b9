# `make demo` and `make test` set up all they need in .venv. For a robot, see docs/install.md.
PYTHON ?= python3
VENV ?= .venv
# A sourced ROS install must not mix with the ROS wheels in the venv.
RUN = env -u PYTHONPATH -u LD_LIBRARY_PATH -u AMENT_PREFIX_PATH -u RMW_IMPLEMENTATION \
	-u ROS_DISTRO -u _ROS_WHEELS_BOOTSTRAP_COMPLETE
PY = $(RUN) $(VENV)/bin/python

.PHONY: install demo follow test test-sam lint

install: $(VENV)/installed

# Benchmarks compare with CSRT, which only OpenCV's contrib build has. Both builds own the cv2
# folder, so contrib goes in last, at the same version.
$(VENV)/installed: setup.py package.xml
	test -x $(VENV)/bin/pip || $(RUN) $(PYTHON) -m venv $(VENV)
	$(PY) -m pip install --quiet --editable '.[ros,test,lint]'
	$(PY) -m pip install --quiet --no-deps --force-reinstall opencv-contrib-python-headless==$$(\
		$(PY) -c "from importlib.metadata import version; print(version('opencv-python-headless'))")
	touch $@

demo: install
	$(PY) examples/demo.py out/ros_demo

follow: install
	$(PY) -m benchmarks.robot.following loop --seeds 1 --seconds 24 --picture out/follow.gif

# DATA=folder adds the tests on real recordings. ARGS goes to pytest.
# Kernels are compiled first, or each of the two workers would do it.
test: install
	$(PY) -m levelset_tracking compile
	$(PY) -m pytest --numprocesses=2 --dist=loadfile $(if $(DATA),--data=$(DATA)) $(ARGS)

# The real model: this adds PyTorch to the venv, and downloads 156 MB.
test-sam: install
	$(PY) -m pip install --quiet --editable '.[sam]'
	$(PY) -m pytest test/test_sam.py --sam=facebook/sam2.1-hiera-tiny $(if $(DATA),--data=$(DATA))

lint: install
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy levelset_tracking
