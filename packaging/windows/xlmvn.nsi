; The installer's pages, and the unpacking of the bundle into a new folder. The package `installer` does the rest.
; build.py defines BUNDLE, VERSION, OUTPUT and COMPRESS.

Target amd64-unicode
!if ${COMPRESS} = 1
  SetCompressor /SOLID lzma
  SetCompressorDictSize 64
!else
  SetCompress off
!endif

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh
!include WordFunc.nsh

; These agree with installer/home.py and installer/outcome.py.
!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\xlmvn"
!define IN_USE_MARK "xlmvn-in-use"
!define MANIFEST "xlmvn-files.txt"
!define FAILED 2
!define BUSY 3
!define PARTLY 4
!define LOG "$TEMP\xlmvn-setup.log"

Name "xlmvn"
Caption "xlmvn ${VERSION} Setup"
BrandingText "xlmvn ${VERSION}"
OutFile "${OUTPUT}"
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off
ShowInstDetails nevershow
ShowUninstDetails nevershow
InstallDir "$LOCALAPPDATA\Programs\xlmvn"
InstallDirRegKey HKCU "${KEY}" InstallLocation

Var Runtime ; the folder that holds this version's Python
Var OffersExtension
Var Options
Var Message
Var Status

!define MUI_ICON "${NSISDIR}\Contrib\Graphics\Icons\orange-install.ico"
!define MUI_UNICON "${NSISDIR}\Contrib\Graphics\Icons\orange-uninstall.ico"
!define MUI_WELCOMEFINISHPAGE_BITMAP "${NSISDIR}\Contrib\Graphics\Wizard\orange.bmp"

!define MUI_WELCOMEPAGE_TITLE "Install xlmvn ${VERSION}"
!define MUI_WELCOMEPAGE_TEXT "xlmvn adds Monte Carlo simulation and correlated random draws to Excel.$\n$\n\
  It is installed for you alone, and needs no administrator. It brings its own Python, and changes no other.$\n$\n\
  An earlier xlmvn add-in is replaced. Your workbooks are not touched.$\n$\n\
  Close Excel and LibreOffice, then click Next."
!insertmacro MUI_PAGE_WELCOME

!define MUI_COMPONENTSPAGE_NODESC
!define MUI_PAGE_HEADER_TEXT "LibreOffice"
!define MUI_PAGE_HEADER_SUBTEXT "Choose whether to use xlmvn in LibreOffice Calc too."
!define MUI_COMPONENTSPAGE_TEXT_TOP "LibreOffice is on this PC. The extension gives Calc the same functions as \
  Excel, and an xlmvn menu. One that came from an earlier Setup is always brought up to date."
!define MUI_PAGE_CUSTOMFUNCTION_PRE SkipWithoutLibreOffice
!insertmacro MUI_PAGE_COMPONENTS

!define MUI_PAGE_CUSTOMFUNCTION_PRE SkipIfInstalled
!insertmacro MUI_PAGE_DIRECTORY

!define MUI_INSTFILESPAGE_ABORTHEADER_TEXT "xlmvn was not installed"
!define MUI_INSTFILESPAGE_ABORTHEADER_SUBTEXT "You can run Setup again when the cause has been mended."
!insertmacro MUI_PAGE_INSTFILES

!define MUI_FINISHPAGE_TITLE "xlmvn is installed"
!define MUI_FINISHPAGE_TEXT "Start Excel, and look for the xlmvn tab. The first formula of a session waits a few \
  seconds for Python to start.$\n$\nThe Start menu has the examples, and a prompt for the xlmvn command."
!define MUI_FINISHPAGE_TEXT_LARGE
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open the folder of examples"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenExamples
!define MUI_FINISHPAGE_NOREBOOTSUPPORT
!insertmacro MUI_PAGE_FINISH

!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes xlmvn, its Python and its add-in. Your own files stay, as do \
  examples that you have changed. Close Excel and LibreOffice first."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Show $Message. Under /S it goes to the caller's output or console, and no dialog opens.
!macro Tell ICON
  ${If} ${Silent}
    System::Call 'kernel32::GetStdHandle(i -11) p .r0'
    ${If} $0 P= 0
      System::Call 'kernel32::AttachConsole(i -1)'
      System::Call 'kernel32::GetStdHandle(i -11) p .r0'
    ${EndIf}
    FileWrite $0 "$Message$\r$\n"
  ${EndIf}
  MessageBox MB_OK|${ICON} $Message /SD IDOK
!macroend

; Report a failure that Python had no chance to.
!macro Report STATUS TEXT
  StrCpy $Message "${TEXT}"
  FileOpen $0 "${LOG}" w
  FileWriteUTF16LE /BOM $0 $Message
  FileClose $0
  !insertmacro Tell MB_ICONSTOP
  SetErrorLevel ${STATUS}
!macroend

; Two at once would each take the other's folder for an earlier version's.
!macro RefuseSecondCopy
  System::Call 'kernel32::CreateMutex(p 0, i 0, t "xlmvn-setup") p ?e'
  Pop $0
  ${If} $0 = 183 ; ERROR_ALREADY_EXISTS
    !insertmacro Report ${BUSY} "xlmvn is being installed or removed already. Let that finish first."
    Quit
  ${EndIf}
!macroend

; Run the package `installer`, which leaves its message in the log. Go on only if it did its job.
!macro RunPython FOLDER ARGUMENTS CURE
  ${Do}
    Delete "${LOG}"
    nsExec::Exec '"${FOLDER}\python.exe" -m installer ${ARGUMENTS} --home "$INSTDIR\." --log "${LOG}"'
    Pop $Status
    StrCpy $Message ""
    FileOpen $0 "${LOG}" r
    ${Do}
      FileReadUTF16LE $0 $1
      StrCpy $Message "$Message$1"
    ${LoopUntil} $1 == ""
    FileClose $0
    ${IfThen} $Status != ${BUSY} ${|} ${Break} ${|}
    MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION $Message /SD IDCANCEL IDRETRY +2
    ${Break}
  ${Loop}
  ${If} $Status != 0
  ${AndIf} $Message == ""
    StrCpy $Status ${FAILED}
    !insertmacro Report ${FAILED} "xlmvn's Python in $Runtime did not start, or was stopped. ${CURE}"
  ${ElseIf} $Status == ${BUSY}
    ${If} ${Silent}
      !insertmacro Tell MB_ICONSTOP
    ${EndIf}
  ${ElseIf} $Status == ${FAILED}
    !insertmacro Tell MB_ICONSTOP
  ${ElseIf} $Message != ""
    !insertmacro Tell MB_ICONINFORMATION
  ${Else}
    Delete "${LOG}"
  ${EndIf}
  SetErrorLevel $Status
  ${If} $Status != 0
  ${AndIf} $Status != ${PARTLY}
    SetDetailsPrint both
    Abort "Stopped. The reason is in %TEMP%\xlmvn-setup.log."
  ${EndIf}
!macroend

Section "xlmvn, with the add-in for Excel"
  SectionIn RO
  Call ReadOptions
  ; A folder that did not exist, so that an earlier version is whole until this one has taken over.
  StrCpy $0 1
  StrCpy $Runtime "$INSTDIR\${VERSION}"
  ${DoWhile} ${FileExists} $Runtime
    IntOp $0 $0 + 1
    StrCpy $Runtime "$INSTDIR\${VERSION}-$0"
  ${Loop}
  DetailPrint "Unpacking..."
  SetDetailsPrint none
  SetOutPath $Runtime
  File "${BUNDLE}/${MANIFEST}" ; first, so that the next run can clear up after one that was killed
  File /r /x "${MANIFEST}" "${BUNDLE}/*"
  WriteUninstaller "$Runtime\uninstall.exe"
  SetOutPath $TEMP
  SetDetailsPrint both
  DetailPrint "Building the add-in, and trying it..."
  SetDetailsPrint none
  !insertmacro RunPython $Runtime "install --version ${VERSION} $Options" \
    "A company's policy may forbid programs in that folder: ask your IT department."

  SetOutPath "$INSTDIR\examples" ; where the prompt starts
  CreateDirectory "$SMPROGRAMS\xlmvn"
  CreateShortcut "$SMPROGRAMS\xlmvn\xlmvn examples.lnk" "$INSTDIR\examples"
  CreateShortcut "$SMPROGRAMS\xlmvn\xlmvn command prompt.lnk" "$SYSDIR\cmd.exe" "/k xlmvn --help"
SectionEnd

Section /o "The extension for LibreOffice Calc" Extension
SectionEnd

Function ReadOptions
  ${IfThen} ${SectionIsSelected} ${Extension} ${|} StrCpy $Options "--libreoffice" ${|}
FunctionEnd

; NSIS would put the default folder in the place of a /D= that it cannot use, and say nothing.
Function RefuseUnusableFolder
  System::Call 'kernel32::GetCommandLine() t .r0'
  ClearErrors
  ${WordFind} $0 " /D=" "E+1}" $1
  ${IfThen} ${Errors} ${|} Return ${|}
  StrCpy $2 $INSTDIR
  StrCpy $INSTDIR $1 ; which drops a closing backslash
  ${If} $INSTDIR != $2
    !insertmacro Report ${FAILED} "Cannot install into $1. After /D= give a folder's full path, with no quotes."
    Quit
  ${EndIf}
FunctionEnd

Function .onInit
  !insertmacro RefuseSecondCopy
  Call RefuseUnusableFolder
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 "/LIBREOFFICE" $1
  ${IfNot} ${Errors}
    !insertmacro SelectSection ${Extension}
  ${ElseIfNot} ${Silent}
    ; The places where xlmvn.files.soffice.find_program looks.
    SearchPath $0 "soffice.exe"
    ${If} $0 != ""
    ${OrIf} ${FileExists} "$PROGRAMFILES64\LibreOffice\program\unopkg.*"
      !insertmacro SelectSection ${Extension}
    ${EndIf}
  ${EndIf}
  ${IfThen} ${SectionIsSelected} ${Extension} ${|} StrCpy $OffersExtension yes ${|}
FunctionEnd

Function SkipWithoutLibreOffice
  ${IfThen} $OffersExtension == "" ${|} Abort ${|}
FunctionEnd

Function SkipIfInstalled
  ${IfThen} ${FileExists} "$INSTDIR\uninstall.exe" ${|} Abort ${|}
FunctionEnd

Function OpenExamples
  ExecShell open "$INSTDIR\examples"
FunctionEnd

Function .onInstFailed
  SetOutPath $TEMP
  ${IfNot} ${FileExists} "$Runtime\${IN_USE_MARK}"
    RMDir /r $Runtime ; this run made it
    RMDir $INSTDIR
  ${EndIf}
  ${If} $Message == ""
    !insertmacro Report ${FAILED} "Cannot unpack xlmvn into $INSTDIR. The disk may be full, or you may not be \
      allowed to write there. Nothing has been changed."
  ${EndIf}
FunctionEnd

Function un.onInit
  !insertmacro RefuseSecondCopy
FunctionEnd

Section Uninstall
  ; A running Python cannot delete itself, so a copy without the packages does the work.
  DetailPrint "Removing xlmvn..."
  SetDetailsPrint none
  ReadRegStr $0 HKCU "${KEY}" Runtime
  StrCpy $Runtime "$INSTDIR\$0"
  InitPluginsDir
  ${If} ${FileExists} "$Runtime\installer\*.py"
    SetOutPath "$PLUGINSDIR\python\installer"
    CopyFiles /SILENT "$Runtime\installer\*.py" $OUTDIR
    CopyFiles /SILENT /FILESONLY "$Runtime\*.*" "$PLUGINSDIR\python"
  ${EndIf}
  SetOutPath $TEMP
  !insertmacro RunPython "$PLUGINSDIR\python" "uninstall" \
    "Run xlmvn-setup.exe to repair xlmvn, and then remove it."

  Delete "$SMPROGRAMS\xlmvn\xlmvn examples.lnk"
  Delete "$SMPROGRAMS\xlmvn\xlmvn command prompt.lnk"
  RMDir "$SMPROGRAMS\xlmvn"
  SetDetailsPrint both
SectionEnd
