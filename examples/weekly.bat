@echo off
pushd "%~dp0"
if errorlevel 1 exit /b 2
.venv\Scripts\python R0.py report --plan weekly.ini --lang zh-TW > weekly.log 2>&1
set status=%errorlevel%
popd
exit /b %status%
